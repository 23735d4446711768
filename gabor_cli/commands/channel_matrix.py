"""gabor channel-matrix"""

from typing import Any

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.declaring import choice, exactly_one, refuse
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, POSITIVE, Count, Real, Series, Span
from gabor_cli.files.access.destination import Destination

_OWN_OPTIONS = {
    "preset": ("model", "envelope", "delay_knots", "doppler", "seed"),
    "profile": ("delay_spread", "doppler", "seed"),
    "paths": ("seed",),
    "single_paths": ("seed",),
    "spreading": ("doppler_step", "delay_step", "first_delay", "seed"),
}
_SHOWN_ROWS = 12


def _parse_paths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[Any, ...]:
    def parse(text: str) -> tuple[float, float, complex]:
        try:
            delay, doppler, gain = text.split(",")
            value = complex(gain.replace("i", "j").replace(" ", ""))
        except ValueError:
            raise click.BadParameter(f"'{text}' is not DELAY,DOPPLER,GAIN, as in 1e-6,200,0.5-0.1j.") from None
        Real().convert(abs(value), param, ctx)
        return Real().convert(delay, param, ctx), Real().convert(doppler, param, ctx), value

    return tuple(map(parse, texts))


@command(
    name="channel-matrix",
    examples="""
    gabor channel-matrix --preset ofdm --receiver dual -o h.h5
    gabor channel-matrix --profile TDL-C --delay-spread 300e-9 --doppler 500 \\
        --carrier-spacing 15e3 --density 1.07 --pulse cp-ofdm -o h.h5 --json
    gabor channel-matrix --path 0,0,1 --path 2e-6,300,0.4j --carriers 8 --symbols 4 --dense -o h.h5
    """,
)
@output(what="The matrix")
@choice("--preset", of=("ofdm", "satellite", "underwater"), help="A random channel of Grip and Pfander.")
@choice(
    "--profile", of=("TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E", "EPA", "EVA", "ETU"), help="A 3GPP fading channel."
)
@click.option(
    "--paths", metavar="FILE", help="A (paths, 4) array: delay, Doppler, real and imaginary gain. Or an earlier result."
)
@click.option(
    "--path",
    "single_paths",
    metavar="D,NU,GAIN",
    multiple=True,
    callback=_parse_paths,
    help="One path; repeat for more.",
)
@click.option(
    "--spreading",
    metavar="FILE",
    help="Samples of a spreading function, (Dopplers, delays), with 0 Hz in the middle row.",
)
@choice("--model", of=("normal", "uniform", "smooth"), default="normal", help="A preset's coefficients.")
@choice("--envelope", of=("exponential", "box"), default="exponential", help="A preset's envelope in delay.")
@click.option(
    "--delay-knots", type=Series(), metavar="T0,T1,T2,T3", help="Where that envelope starts, levels, falls and ends."
)
@click.option(
    "--doppler",
    type=Real(0),
    metavar="HZ",
    help="The largest Doppler shift.  [default: the preset's; 100 for a profile]",
)
@click.option(
    "--delay-spread",
    type=Real(0),
    metavar="S",
    help="A profile's RMS delay spread.  [default: 100e-9 for TDL, else the table's]",
)
@click.option("--doppler-step", type=POSITIVE, metavar="HZ", help="Between the rows of --spreading.")
@click.option("--delay-step", type=POSITIVE, metavar="S", help="Between its columns.")
@click.option("--first-delay", type=Real(), metavar="S", help="Of its first column.  [default: 0]")
@click.option("--band", type=Span(), help="The band in Hz that the carriers must lie in.  [default: the preset's]")
@click.option(
    "--wideband/--narrowband", default=None, help="Scale Doppler shifts with each carrier's frequency, or not."
)
@click.option(
    "--reference-frequency", type=POSITIVE, metavar="HZ", help="Where that scale is 1.  [default: the band's top]"
)
@click.option("--carriers", type=COUNT, metavar="Q", help="[default: the preset's, or 128]")
@click.option("--symbols", type=COUNT, metavar="R", help="[default: the preset's, or 16]")
@click.option(
    "--first-carrier",
    type=Count(-(10**15)),
    metavar="Q0",
    help="Carrier q lies at q·F.  [default: at the band's foot, or 0]",
)
@click.option("--symbol-period", type=POSITIVE, metavar="S", help="T.  [default: matched to the channel]")
@click.option("--carrier-spacing", type=POSITIVE, metavar="HZ", help="F.  [default: matched to the channel]")
@click.option(
    "--density",
    type=POSITIVE,
    metavar="D",
    help="T·F. A matched lattice rounds it to whole pulse samples.  [default: about 1.42]",
)
@click.option("--exact-density", is_flag=True, help="Do not round it.")
@click.option(
    "--pulse", default="gauss", show_default=True, metavar="PULSE", help="A window name, a window file, or cp-ofdm."
)
@click.option(
    "--receiver",
    default="same",
    show_default=True,
    metavar="same|matched|dual|PULSE",
    help="The pulse, what the channel makes of it, its biorthogonal dual, or another.",
)
@inputs.rate
@options.window_origin
@click.option(
    "--epsilon",
    type=Real(1e-15, 0.1),
    default=1e-6,
    show_default=True,
    metavar="E",
    help="Keep the entries above E of the largest.",
)
@options.seed("Of a preset or profile.")
@click.option("--dense", is_flag=True, help="Store every entry, as an NPY output always does.")
@options.as_json
def channel_matrix(
    destination: Destination,
    preset: str | None,
    profile: str | None,
    paths: str | None,
    single_paths: tuple[tuple[float, float, complex], ...],
    spreading: str | None,
    model: str,
    envelope: str,
    delay_knots: tuple[float, ...] | None,
    doppler: float | None,
    delay_spread: float | None,
    doppler_step: float | None,
    delay_step: float | None,
    first_delay: float | None,
    band: tuple[float, float] | None,
    wideband: bool | None,
    reference_frequency: float | None,
    seed: int,
    carriers: int | None,
    symbols: int | None,
    first_carrier: int | None,
    symbol_period: float | None,
    carrier_spacing: float | None,
    density: float | None,
    exact_density: bool,
    pulse: str,
    receiver: str,
    rate: float | None,
    window_origin: str,
    epsilon: float,
    dense: bool,
    as_json: bool,
) -> None:
    """A time-varying channel as a matrix, for pulse-shaped OFDM.

    \b
        G[q′,r′; q,r] = ⟨H g_{q,r}, γ_{q′,r′}⟩,  g_{q,r}(t) = exp(2πi·qF(t − rT)) · g(t − rT)
        (Hf)(t) = Σ gain · exp(2πi·Doppler·(t − delay)) · f(t − delay)

    Name the channel by one of --preset, --profile, --paths, --path and --spreading. Times are in
    seconds. Rows receive, columns send, and the index is r·Q + (q − Q0). The report gives the
    interference between carriers (ICI) and symbols (ISI); its tables are sampled, and whole in the
    JSON and the file.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.channels.matrix import MatrixJob
    from gabor_cli.jobs.channels.setup import ChannelChoice, Signalling
    from gabor_cli.jobs.job import run_job

    own = _OWN_OPTIONS[exactly_one(*_OWN_OPTIONS)]
    refuse([name for names in _OWN_OPTIONS.values() for name in names if name not in own], "to this kind of channel")
    channel = ChannelChoice(
        preset=preset,
        profile=profile,
        paths=paths,
        single_paths=single_paths,
        spreading=spreading,
        model=model,
        envelope=envelope,
        delay_knots=delay_knots,
        doppler=doppler,
        delay_spread=delay_spread,
        doppler_step=doppler_step,
        delay_step=delay_step,
        first_delay=first_delay,
        band=band,
        wideband=wideband,
        reference_frequency=reference_frequency,
        seed=seed,
    )
    signalling = Signalling(
        carriers=carriers,
        symbols=symbols,
        first_carrier=first_carrier,
        symbol_period=symbol_period,
        carrier_spacing=carrier_spacing,
        density=density,
        exact_density=exact_density,
        pulse=pulse,
        receiver=receiver,
        rate=rate,
        window_origin=window_origin,
    )
    job = MatrixJob(channel, signalling, epsilon, dense, most_rows=None if as_json else _SHOWN_ROWS)
    run_job(job, output=destination, show=printer(as_json, destination))
