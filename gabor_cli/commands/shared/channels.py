"""The options that name a channel, for channel-matrix, pulse and propagate."""

from typing import TYPE_CHECKING, Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.declaring import Decorator, bundle, choice, exactly_one, refuse
from gabor_cli.commands.shared.headings import under
from gabor_cli.commands.shared.values import HERTZ, SECONDS, Range, Real, Series

if TYPE_CHECKING:
    from gabor_cli.jobs.channels.channel import ChannelChoice

_OWN_OPTIONS = {
    "preset": ("model", "envelope", "delay_knots", "keep_delays", "doppler"),
    "profile": ("delay_spread", "doppler"),
    "paths": (),
    "single_paths": (),
    "spreading": ("doppler_step", "delay_step", "first_delay"),
}
_LATTICE_FLAGS = {
    "--symbol-period": ("S", "The time T between symbols."),
    "--carrier-spacing": ("HZ", "The frequency F between carriers."),
    "--density": ("D", "The product T·F. Any two of T, F and T·F fix the lattice."),
}

LEVEL = Real(-200, 200, unit="dB")


def _parse_path(text: str) -> tuple[float, ...]:
    """A row of a table of paths: the delays, the Doppler shifts, and the real and imaginary gain."""
    *places, gain = text.split(",")
    dims = len(places) // 2
    try:
        if not dims or len(places) % 2:
            raise ValueError
        value = complex(gain.replace("i", "j").replace(" ", ""))
    except ValueError:
        raise ValueError(f"'{text}' is not DELAY,DOPPLER,GAIN, as in 1us,200Hz,0.5-0.1j.") from None
    Real().parse(str(abs(value)))
    delays = map(Real(unit="s").parse, places[:dims])
    dopplers = map(Real(unit="Hz").parse, places[dims:])
    return (*delays, *dopplers, value.real, value.imag)


def _parse_paths(ctx: click.Context, param: click.Parameter, texts: tuple[str, ...]) -> tuple[tuple[float, ...], ...]:
    try:
        return tuple(map(_parse_path, texts))
    except ValueError as error:
        raise click.BadParameter(str(error)) from None


def _channel(**values: Any) -> "ChannelChoice":
    from gabor_cli.jobs.channels.channel import ChannelChoice

    own = _OWN_OPTIONS[exactly_one(*_OWN_OPTIONS)]
    refuse([name for names in _OWN_OPTIONS.values() for name in names if name not in own], "to this kind of channel")
    channel = ChannelChoice(**values)
    channel.warn_of_moved_delays()
    return channel


_multipath = bundle(
    "multipath",
    _channel,
    choice("--preset", of=("ofdm", "satellite", "underwater"), help="Use one of Grip and Pfander's random channels."),
    choice(
        "--profile",
        of=("TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E", "EPA", "EVA", "ETU"),
        help="Use a 3GPP fading channel.",
    ),
    click.option(
        "--paths",
        metavar="FILE",
        help="Read the paths from a result of channel-matrix, or from an array with a row for each: "
        "delay, Doppler shift, real gain and imaginary gain.",
    ),
    click.option(
        *("--path", "single_paths"),
        metavar="D,NU,GAIN",
        multiple=True,
        callback=_parse_paths,
        help="Give one path's delay, Doppler shift and gain, such as 2us,300Hz,0.5j. Repeat it for more.",
    ),
    click.option(
        "--spreading",
        metavar="FILE",
        help="Read a spreading function from an array (Doppler shifts, delays), with 0 Hz in the middle row.",
    ),
    choice(
        "--model",
        of=("normal", "uniform", "smooth"),
        default="normal",
        help="The samples of a preset's spreading function: normal or uniform random numbers, or a smooth pattern.",
    ),
    choice(
        "--envelope",
        of=("exponential", "box"),
        default="exponential",
        help="The shape of a preset's envelope in delay.",
    ),
    click.option(
        "--delay-knots",
        type=Series("s"),
        metavar="T0,T1,T2,T3",
        help="The delays at which a preset's envelope starts, levels off, begins to fall and ends.",
    ),
    click.option(
        "--keep-delays", is_flag=True, help="Keep a preset's delays as stated, instead of centring them on 0."
    ),
    click.option(
        "--doppler",
        type=Real(0, unit="Hz"),
        metavar="HZ",
        help="The largest Doppler shift.  [default: the preset's; 100 for a profile]",
    ),
    click.option(
        "--delay-spread",
        type=Real(0, unit="s"),
        metavar="S",
        help="A profile's RMS delay spread.  [default: 100ns for TDL; the standard's for the others]",
    ),
    click.option("--doppler-step", type=HERTZ, metavar="HZ", help="The step between the rows of --spreading."),
    click.option("--delay-step", type=SECONDS, metavar="S", help="The step between the columns of --spreading."),
    click.option(
        "--first-delay",
        type=Real(unit="s"),
        metavar="S",
        help="The delay of the first column of --spreading.  [default: 0]",
    ),
    click.option(
        "--band", type=Range("Hz"), help="The band in Hz that the carriers must lie in.  [default: the preset's]"
    ),
    click.option(
        "--wideband/--narrowband",
        default=None,
        help="Whether Doppler shifts grow with frequency.  "
        "[default: wideband for the preset underwater, or with --reference-frequency]",
    ),
    click.option(
        "--reference-frequency",
        type=HERTZ,
        metavar="HZ",
        help="The frequency at which a wideband channel has the stated Doppler shifts.  [default: the band's top]",
    ),
    options.seed,
)
channel_options = under("Channel options", _multipath)  # they reach the command as `multipath`


def lattice_option(flag: str, kind: "click.ParamType[Any]", default: str) -> Decorator:
    """One of the three flags of a lattice, of which any two fix the third."""
    metavar, text = _LATTICE_FLAGS[flag]
    return click.option(flag, type=kind, metavar=metavar, help=f"{text}  [default: {default}]")


def esn0_option(default: float | None = None) -> Decorator:
    text = "The Es/N0 at the antenna, for the expected SINR."
    return click.option("--esn0", type=LEVEL, default=default, show_default=True, metavar="DB", help=text)
