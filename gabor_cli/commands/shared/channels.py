"""The options that name a channel, for channel-matrix, pulse and propagate."""

from typing import TYPE_CHECKING, Any

import click

from gabor_cli.commands.shared import options
from gabor_cli.commands.shared.declaring import Decorator, bundle, choice, exactly_one, refuse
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


def channel_options(seed_help: str) -> Decorator:
    """The options that describe a channel. They reach the command as `multipath`."""
    return bundle(
        "multipath",
        _channel,
        choice("--preset", of=("ofdm", "satellite", "underwater"), help="A random channel of Grip and Pfander."),
        choice(
            "--profile",
            of=("TDL-A", "TDL-B", "TDL-C", "TDL-D", "TDL-E", "EPA", "EVA", "ETU"),
            help="A 3GPP fading channel.",
        ),
        click.option(
            "--paths",
            metavar="FILE",
            help="A (paths, 4) array: delay, Doppler, real and imaginary gain. Or a result of channel-matrix.",
        ),
        click.option(
            *("--path", "single_paths"),
            metavar="D,NU,GAIN",
            multiple=True,
            callback=_parse_paths,
            help="One path, such as 2us,300Hz,0.5j; repeat for more.",
        ),
        click.option(
            "--spreading",
            metavar="FILE",
            help="Samples of a spreading function, (Dopplers, delays), with 0 Hz in the middle row.",
        ),
        choice("--model", of=("normal", "uniform", "smooth"), default="normal", help="A preset's coefficients."),
        choice("--envelope", of=("exponential", "box"), default="exponential", help="A preset's envelope in delay."),
        click.option(
            "--delay-knots",
            type=Series("s"),
            metavar="T0,T1,T2,T3",
            help="Where that envelope starts, levels, falls and ends.",
        ),
        click.option("--keep-delays", is_flag=True, help="Keep a preset's delays as stated, not centred on 0."),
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
            help="A profile's RMS delay spread.  [default: 100ns for TDL, else the table's]",
        ),
        click.option("--doppler-step", type=HERTZ, metavar="HZ", help="Between the rows of --spreading."),
        click.option("--delay-step", type=SECONDS, metavar="S", help="Between its columns."),
        click.option("--first-delay", type=Real(unit="s"), metavar="S", help="Of its first column.  [default: 0]"),
        click.option(
            "--band", type=Range("Hz"), help="The band in Hz that the carriers must lie in.  [default: the preset's]"
        ),
        click.option("--wideband/--narrowband", default=None, help="Scale Doppler shifts with frequency, or not."),
        click.option(
            "--reference-frequency", type=HERTZ, metavar="HZ", help="Where that scale is 1.  [default: the band's top]"
        ),
        options.seed(seed_help),
    )
