"""gabor window"""

from typing import Literal

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice
from gabor_cli.commands.shared.output import output
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.formats.table import WINDOW_FORMATS
from gabor_cli.jobs.job import run_job
from gabor_cli.units import Size, samples_of


def _list_catalogue(ctx: click.Context, param: click.Parameter, wanted: bool) -> None:
    if not wanted:
        return
    from gabor_cli.commands.shared.report import print_table
    from gabor_cli.engine.windows.spec import CATALOGUE, MOVABLE, options_of
    from gabor_cli.system.standard_streams import write_output

    def choices(name: str, key: str) -> str:
        return f"{key}={'|'.join(options_of(name)[key])}"

    print_table([(name, " ".join(keys), shape) for name, (shape, keys) in CATALOGUE.items()], ("name", "keys", "shape"))
    notes = [
        "",
        f"Every window also takes {choices('hann', 'norm')} and {choices('hann', 'center')}.",
        f"{', '.join(MOVABLE)}: center may be any number.",
        f"hermite: {choices('hermite', 'build')}.",
        f"bspline: {choices('bspline', 'kind')} and {choices('bspline', 'build')}.",
        "NAME:N means length=N. A length or width is in samples, or a time such as 25ms.",
    ]
    write_output("".join(f"{line}\n" for line in notes))
    ctx.exit()


@command("""
    gabor window --list
    gabor window hann:2048,norm=peak -o w.h5
    gabor window flattop:25ms --rate 48k -o w.h5
    gabor window gauss -a 128 -M 512 -o w.npy
    gabor window bspline:order=0.4,width=6,kind=signed -L 432 -o w.h5
""")
@click.argument("window")
@output(WINDOW_FORMATS, what="the window")
@click.option(
    "--list",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_list_catalogue,
    help="List the named windows and their keys, and exit.",
)
@options.length("the window's own length")
@options.lattice
@choice(
    "--symmetrize",
    of=("whole", "half"),
    help="Keep the part of the window that is even about sample 0 (whole), or about −1/2 (half).",
)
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

    -L extends a shorter window by zeros, and wraps a longer one around.
    """
    from gabor_cli.jobs.frames.window import WindowJob
    from gabor_cli.jobs.window_choice import choose_window, common_rate

    chosen = choose_window(window, window_origin)
    rate = common_rate([chosen], rate)
    hop, bins, length = (samples_of(size, rate) for size in (hop, bins, length))
    run_job(WindowJob(chosen, hop, bins, length, symmetrize, rate), output=destination)
