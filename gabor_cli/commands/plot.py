"""gabor plot"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, chosen, refuse
from gabor_cli.commands.shared.headings import under
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.transforms import AnalyzerOptions, analyzer_options
from gabor_cli.commands.shared.values import DECIBELS, Count, Range, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.access.naming import is_template
from gabor_cli.files.formats.table import PICTURE_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.jobs.job import run_job
from gabor_cli.plots.colours import COLORMAPS
from gabor_cli.system.standard_streams import output_is_terminal

if TYPE_CHECKING:
    from gabor_cli.jobs.inspection.plot import PlotJob

_LEAST_WIDTH, _LEAST_HEIGHT = 400, 300  # of a picture with axes
_PAGE_WIDTH = 3600  # in cells
_CELLS_PER_PIXEL = 4  # in the terminal, each way, so that they can be pooled evenly once its axes have taken their room

_view_options = under(
    "View options",
    click.option(
        "--time",
        type=Range("s"),
        help="Show this range of times, in seconds, or in samples if there is no rate. Either end may be left out.",
    ),
    options.frequency,
    click.option(
        "--channel", type=Count(0), help="Show only this channel, counting from 0.  [default: the first four]"
    ),
    click.option(
        *("--range", "range_db"),
        type=DECIBELS,
        metavar="DB",
        help="Show levels down to this far below the top.  [default: 80; 40 for zak; 120 for windows and channels]",
    ),
    click.option(
        *("--top", "top_db"),
        type=Real(-3000, 3000, unit="dBFS"),
        metavar="DBFS",
        help="The highest level shown. Fix it to compare pictures.  [default: the peak]",
    ),
    click.option("--log-frequency", is_flag=True, help="Use a logarithmic frequency axis."),
    click.option(
        "--whiten", is_flag=True, help="Show each frequency relative to its own median, to even out coloured noise."
    ),
    click.option("--reassign", is_flag=True, help="Sharpen a signal's spectrogram, as gabor reassign does."),
    click.option(
        "--waveform/--no-waveform",
        default=None,
        help="Draw the samples above the spectrogram.  [default: if the view holds few periods]",
    ),
    choice("--show", of=("magnitude", "phase"), default="magnitude", help="Which part of the coefficients to draw."),
)
_appearance_options = under(
    "Appearance options",
    click.option("--title", metavar="TEXT", help="The picture's title.  [default: the file's name]"),
    click.option(
        "--width",
        type=Count(1, 8000),
        default=1200,
        metavar="PIXELS",
        help="The picture's width.  [default: 1200; 3600 for HTML]",
    ),
    click.option(
        "--height", type=Count(1, 8000), metavar="PIXELS", help="The picture's height.  [default: to suit the figure]"
    ),
    choice(
        "--colormap",
        of=COLORMAPS,
        metavar="NAME",
        help=f"The colours: {', '.join(COLORMAPS)}.  [default: magma; twilight for phases]",
    ),
    click.option("--notes", is_flag=True, help="Name the musical notes on the frequency axis of a cqt file."),
    click.option(
        "--bare",
        is_flag=True,
        help="Write a PNG of the time-frequency plane alone, with no axes. This works without the plot extra.",
    ),
)


def _draw_in_terminal(job: PlotJob, batch: Batch) -> None:
    from gabor_cli.commands.shared.screen import print_picture, screen_size
    from gabor_cli.plots.text import without_crowded_waveforms

    refuse(["bare", "width", "height", "files_from", "jobs", "update", "scheduler"], "without -o")
    if not batch.inputs:
        raise click.UsageError("Name a file to draw, or - for standard input.")
    letters, lines = screen_size()
    view = replace(job.view, bare=True, width=_CELLS_PER_PIXEL * letters, height=_CELLS_PER_PIXEL * 2 * max(lines, 1))
    content, title = replace(job, view=view).for_terminal(batch.inputs)
    print_picture(content if view.waveform else without_crowded_waveforms(content, lines), title)


@command("""
    gabor plot sound.wav -o sound.png
    gabor plot sound.wav --time 0.5:1.5 --frequency :3000 -o detail.svg
    gabor plot sound.wav stereo.wav --waveform -o both.png
    gabor plot sound.wav -o sound.html
    gabor plot sound.wav --reassign -o sharp.png
    gabor plot *.wav --log-frequency --top 0 -o '{stem}.png'
    gabor plot sound.wav --bare --colormap gray --width 256 --height 128 -o thumbnail.png
    gabor tight gauss -a 18 -M 24 -L 432 --method newton -o t.h5 && gabor plot t.h5 -o t.pdf
""")
@output(PICTURE_FORMATS, required=False, what="the picture")
@_view_options
@_appearance_options
@options.as_window
@analyzer_options(options.boundary("zero"), without=["time", "channel"], fitted_to="the view")
@inputs.batch("FILE")
def plot(
    batch: Batch,
    destination: Destination | None,
    time: tuple[float, float] | None,
    frequency: tuple[float, float] | None,
    range_db: float | None,
    top_db: float | None,
    log_frequency: bool,
    notes: bool,
    whiten: bool,
    waveform: bool | None,
    reassign: bool,
    show: str,
    channel: int | None,
    colormap: str | None,
    bare: bool,
    title: str | None,
    width: int,
    height: int | None,
    as_window: bool,
    analysis: AnalyzerOptions,
) -> None:
    """Draw a signal or a result.

    A signal is drawn as its spectrogram, and each kind of result has a figure of its own. Without -a, -M or -w,
    the window is fitted to the times and frequencies that are shown, so that zooming adds detail. Where a pixel
    covers many coefficients it shows the largest, so that a single click stays visible in a long recording.

    Without -o, signals, coefficients and spectra are drawn in the terminal. A picture with axes in PNG, SVG or
    PDF needs the plot extra. An HTML output is a page that zooms, reads out levels and plays up to five minutes
    of audio. It also gives the --time and --frequency of a box that you draw.

    Several signals are stacked on shared axes and one scale. Several spectra, windows, channel matrices or error
    curves are overlaid. For one picture of each input, put {stem} in OUT.
    """
    from gabor_cli.jobs.inspection.plot import PlotJob
    from gabor_cli.plots.chart import View

    if destination is None and not output_is_terminal():
        raise click.UsageError("Missing option '-o' / '--output', which only a terminal can do without.")
    if bare:
        refuse(["title", "notes", "waveform"], "to --bare, which is the plane alone")
    elif destination and (width < _LEAST_WIDTH or (height or _LEAST_HEIGHT) < _LEAST_HEIGHT):
        raise click.UsageError(
            f"Axes need --width {_LEAST_WIDTH} and --height {_LEAST_HEIGHT} or more; --bare has none."
        )
    if destination and destination.chosen_format(PICTURE_FORMATS) == "html":
        refuse(["notes", "waveform"] if waveform else ["notes"], "to a page")
        width = width if chosen(["width"]) else _PAGE_WIDTH
    analyzer = analysis.analyzer()
    view = View(
        width=width,
        height=height,
        bare=bare,
        colormap=colormap,
        time=time,
        frequency=frequency,
        range_db=range_db,
        top_db=top_db,
        log_frequency=log_frequency,
        notes=notes,
        whiten=whiten,
        waveform=False if bare else waveform,
        reassign=reassign,
        show=show,
        channel=channel,
        rate=analysis.reading.rate,
        window_origin=analysis.windows.window_origin,
        chosen=chosen(
            ["time", "frequency", "range_db", "top_db", "log_frequency", "reassign", "show", "channel", "rate"]
        )
        + chosen(["bare", "colormap", "notes", "whiten", "waveform"])
        + analyzer.chosen,
    )
    job = PlotJob(analyzer, view, title, as_window)
    if destination is None:
        _draw_in_terminal(job, batch)
    elif len(batch.inputs) > 1 and not is_template(destination):
        refuse(["files_from", "jobs", "update", "scheduler"], "to files that are overlaid")
        run_job(job, batch.inputs, destination)
    else:
        run_batch(job, batch, destination)
