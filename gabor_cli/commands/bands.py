"""gabor bands"""

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, refuse
from gabor_cli.commands.shared.options import WindowNames
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import Count
from gabor_cli.files.access.destination import Destination
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.formats.table import TABLE_FORMATS
from gabor_cli.jobs.batch import Batch, run_batch
from gabor_cli.units import Size


@command("""
    gabor bands sound.wav --spacing third-octave --weighting A
    gabor bands sound.wav --spacing octave -a 500ms --format csv
    gabor bands sound.wav --spacing mel -n 80 -a 10ms -M 25ms --values db -o mel.h5
    gabor bands sound.wav stereo.wav --spacing mel-htk --precision single -o '{stem}.mel.npy'
""")
@choice(
    "--spacing",
    of=("mel", "mel-htk", "octave", "third-octave"),
    default="third-octave",
    help="How the bands are spaced. mel is librosa's scale, and mel-htk is torchaudio's.",
)
@click.option("-n", "--count", type=Count(most=4096), default=128, show_default=True, help="The number of mel bands.")
@options.frequency
@choice("--weighting", of=("A", "C"), help="Weight the frequencies as a sound level meter does.")
@output(TABLE_FORMATS, required=False, what="the bands over time")
@click.option("--mean", is_flag=True, help="Write the mean levels as CSV, instead of the bands over time.")
@choice(
    "--values", of=("power", "db"), help="Write each band's power, or its level in dB.  [default: power; db in CSV]"
)
@options.hop("a quarter of the window")
@options.bins("2048 for mel, or what the lowest octave needs")
@options.windows("hann")
@options.precision
@options.as_json
@inputs.reading
@inputs.batch("SIGNAL")
def bands(
    spacing: str,
    count: int,
    frequency: tuple[float, float] | None,
    weighting: str | None,
    destination: Destination | None,
    mean: bool,
    values: str | None,
    hop: Size | None,
    bins: Size | None,
    windows: WindowNames,
    precision: str,
    as_json: bool,
    reading: Reading,
    batch: Batch,
) -> None:
    """Mel spectrograms, and levels in octaves or thirds of one.

    Without -o, the mean level of each band is printed for each input. A sine of amplitude 1 has 0 dBFS.
    With -o, or with --format csv alone, the bands are written over time, as (channels, frames, bands).

    The defaults for mel are those of librosa.feature.melspectrogram: 128 bands up to half the rate, and
    -M 2048 -a 512 -w hann,norm=peak. The signal keeps its own rate and channels. A named window
    has norm=peak unless it says otherwise.

    Octaves begin at 25 Hz for audio, unless --frequency says otherwise. They are sums of FFT bins, not
    filters that meet IEC 61260. Over time, each row has the level of the hop that begins at its time.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.inspection.bands import BandsJob

    if not spacing.startswith("mel"):
        refuse(["count"], "to octaves, whose range --frequency sets")
    is_mean = mean or destination is None
    if is_mean:
        refuse(["values", "hop", "windows", "precision"], "to the mean levels, only to the bands over time of -o")
    if destination:
        refuse(["as_json"], "beside -o")
        if destination.chosen_format(TABLE_FORMATS) != "csv":
            refuse(["mean"], "to an array, only to CSV")
    window = windows.single("Bands have one window")
    job = BandsJob(spacing, count, frequency, weighting, is_mean, values, window, hop, bins, precision, reading)
    run_batch(job, batch, destination, printer(as_json))
