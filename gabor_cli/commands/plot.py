"""gabor plot"""

from typing import Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.base import command, take
from gabor_cli.commands.shared.transforms import analyzer_of, analyzer_options
from gabor_cli.commands.shared.values import POSITIVE, Count
from gabor_cli.files.access.destination import PICTURE_FORMATS, Destination


@command("""
    gabor plot sound.wav -o sound.png
    gabor plot sound.wav -a 32 -M 512 --time 0.5:1.5 --frequency :3000 -o detail.svg
    gabor tight gauss -a 18 -M 24 -L 432 --method newton -o t.h5 && gabor plot t.h5 -o t.pdf
""")
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@options.output(PICTURE_FORMATS, what="The picture")
@options.region
@click.option(
    "--range",
    "range_db",
    type=POSITIVE,
    metavar="DB",
    help="How far below the peak to show.  [default: 80; 40 for zak; 120 for windows and channels]",
)
@options.choice("--show", of=("magnitude", "phase"), default="magnitude", help="Of coefficients.")
@click.option("--channel", type=Count(0), help="The one channel to show, counting from 0.  [default: the first four]")
@click.option("--title", metavar="TEXT", help="[default: the file's name]")
@click.option(
    "--width", type=Count(400, 8000), default=1200, show_default=True, metavar="PIXELS", help="Of the picture."
)
@click.option("--height", type=Count(300, 8000), metavar="PIXELS", help="[default: to suit the figure]")
@options.as_window
@analyzer_options(boundary="zero")
def plot(**given: Any) -> None:
    """Draw a signal or a result; needs the plot extra.

    A signal is drawn as its spectrogram, and every result as suits its kind. Several windows,
    channel matrices or error curves are overlaid. Where a pixel covers many coefficients it shows
    the largest, so that a single click stays visible in a long recording.
    """
    from gabor_cli.jobs.inspection.plot import PlotJob

    chosen = options.chosen(["time", "frequency", "range_db", "show", "channel", "rate"])
    take(PlotJob, given, analyzer=analyzer_of(given), chosen=chosen).run(take(Destination, given))
