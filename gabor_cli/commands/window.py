"""gabor window"""

from typing import Literal

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice
from gabor_cli.commands.shared.output import output
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.units import Size, samples_of


def _list_catalogue(ctx: click.Context, param: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    from gabor_cli.commands.shared.report import print_table
    from gabor_cli.engine.windows.spec import CATALOGUE, options_of
    from gabor_cli.system.standard_streams import write_output

    def own_options(name: str) -> str:
        choices = options_of(name)
        return " ".join(f"{key}={'|'.join(choices[key]) or 'N'}" for key in CATALOGUE[name][1])

    print_table(
        [(name, own_options(name), entry[0]) for name, entry in CATALOGUE.items()], ("name", "options", "shape")
    )
    write_output("\nEvery window also takes norm=energy|peak|area and center=whole|half. NAME:N means length=N.\n")
    ctx.exit()


@command("""
    gabor window --list
    gabor window hann:2048,norm=peak -o w.h5
    gabor window gauss -a 128 -M 512 -o w.npy
    gabor window bspline:order=0.4,width=6,kind=signed -L 432 -o w.h5
""")
@click.argument("window")
@output(WINDOW_FORMATS, what="The window")
@click.option(
    "--list", is_flag=True, is_eager=True, expose_value=False, callback=_list_catalogue, help="Show the catalogue."
)
@options.length("Periodise, or extend by zeros, to this length.  [default: the window's own]")
@options.lattice
@choice("--symmetrize", of=("whole", "half"), help="Keep the part that is even about sample 0, or about −1/2.")
@options.window_origin
@inputs.rate
def window(
    window: str,
    destination: Destination,
    length: Size | None,
    hop: Size | None,
    bins: Size | None,
    symmetrize: Literal["whole", "half"] | None,
    window_origin: str,
    rate: float | None,
) -> None:
    """Write a named window, or convert a window file.

    WINDOW is NAME[:LENGTH][,key=value...] or a file. It is stored with time zero at index 0 and its
    last floor(len/2) samples at negative times. Named windows have unit energy unless norm= says
    otherwise. They take their size from -a and -M: a finite window has length M, and gauss has
    tfr = aM/L. With -L alone, a finite window has length L and gauss has tfr = 1.
    """
    from gabor_cli.jobs.frames.window import WindowJob
    from gabor_cli.jobs.job import run_job
    from gabor_cli.jobs.window_choice import choose_window

    chosen = choose_window(window, window_origin)
    hop, bins, length = (samples_of(size, chosen.rate or rate) for size in (hop, bins, length))
    run_job(WindowJob(chosen, hop, bins, length, symmetrize, rate), output=destination)
