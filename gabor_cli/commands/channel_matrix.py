"""gabor channel-matrix"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal, TypeVar

import click

from gabor_cli.commands.shared import inputs, options
from gabor_cli.commands.shared.base import command
from gabor_cli.commands.shared.channels import channel_options, esn0_option, lattice_option
from gabor_cli.commands.shared.declaring import bundle, refuse
from gabor_cli.commands.shared.headings import under
from gabor_cli.commands.shared.output import output
from gabor_cli.commands.shared.values import COUNT, HERTZ, POSITIVE, SECONDS, Count, Real
from gabor_cli.files.access.destination import Destination
from gabor_cli.jobs.job import run_job

if TYPE_CHECKING:
    from gabor_cli.jobs.channels.channel import ChannelChoice
    from gabor_cli.jobs.channels.signalling import Signalling

_SHOWN_ROWS = 12
Value = TypeVar("Value")


class _Timing(Real):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float | Literal["auto"]:
        return "auto" if value == "auto" else float(super().convert(value, param, ctx))


class _PerAxis(click.ParamType):  # type: ignore[type-arg,unused-ignore]
    """One value, or one for each axis between commas."""

    def __init__(self, each: Count | Real) -> None:
        self.name = each.name
        self._each = each

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> tuple[Any, ...]:
        return tuple(self._each.convert(text, param, ctx) for text in str(value).split(","))


def _axes(
    dims: int,
    carriers: tuple[int, ...] | None,
    symbols: tuple[int, ...] | None,
    first_carrier: tuple[int, ...] | None,
    symbol_period: tuple[float, ...] | None,
    carrier_spacing: tuple[float, ...] | None,
    density: tuple[float, ...] | None,
    timing: tuple[float | Literal["auto"], ...] | None,
    exact_density: bool,
    pulse: str | None,
    receiver: str | None,
    oqam: bool,
    rate: float | None,
    window_origin: str,
) -> list[Signalling]:
    """The signalling of each dimension. A single value of a lattice flag serves them all."""
    from gabor_cli.jobs.channels.signalling import Signalling

    if dims > 1:
        refuse(["preset", "profile", "spreading", "band", "wideband", "reference_frequency", "oqam"], "beside --dims")
        if receiver == "matched":
            raise click.UsageError("The matched receiver is no product of one pulse for each axis; use same or dual.")

    def own(flag: str, given: tuple[Value, ...] | None, axis: int) -> Value | None:
        if given and len(given) not in (1, dims):
            raise click.UsageError(f"{flag} has {len(given)} values, and --dims is {dims}; give one for each axis.")
        return given[axis % len(given)] if given else None

    return [
        Signalling(
            pulse,
            receiver,
            carriers=own("--carriers", carriers, axis),
            symbols=own("--symbols", symbols, axis),
            first_carrier=own("--first-carrier", first_carrier, axis),
            symbol_period=own("--symbol-period", symbol_period, axis),
            carrier_spacing=own("--carrier-spacing", carrier_spacing, axis),
            density=own("--density", density, axis),
            exact_density=exact_density,
            timing=own("--timing", timing, axis),
            oqam=oqam,
            rate=rate,
            window_origin=window_origin,
        )
        for axis in range(dims)
    ]


_signalling = bundle(
    "axes",
    _axes,
    click.option(
        "--carriers",
        type=_PerAxis(COUNT),
        metavar="Q",
        help="The number of carriers.  [default: the preset's, or 128; 8 with --dims]",
    ),
    click.option(
        "--symbols",
        type=_PerAxis(COUNT),
        metavar="R",
        help="The number of symbols on each carrier.  [default: the preset's, or 16; 4 with --dims]",
    ),
    click.option(
        "--first-carrier",
        type=_PerAxis(Count(-(10**15))),
        metavar="Q0",
        help="The index of the first carrier; carrier q lies at q·F.  [default: at the bottom of the band, or 0]",
    ),
    lattice_option("--symbol-period", _PerAxis(SECONDS), "matched to the channel"),
    lattice_option("--carrier-spacing", _PerAxis(HERTZ), "matched to the channel"),
    lattice_option("--density", _PerAxis(POSITIVE), "about 1.42"),
    click.option(
        "--exact-density",
        is_flag=True,
        help="Keep the density as it is. Otherwise a lattice that is matched to the channel rounds it, so that a "
        "symbol is a whole number of the pulse's samples.",
    ),
    click.option(
        "--pulse",
        metavar="PULSE",
        help="The transmit pulse: a window name or file, cp-ofdm, phydyas, rrc, iota, or a result of gabor pulse.  "
        "[default: gauss; phydyas with --oqam]",
    ),
    click.option(
        "--receiver",
        metavar="same|matched|dual|PULSE",
        help="The receive pulse: the transmit pulse (same), what the channel makes of it (matched), its biorthogonal "
        "dual, or another pulse.  "
        "[default: same, or the one designed with the pulse]",
    ),
    click.option(
        "--timing",
        type=_PerAxis(_Timing(unit="s")),
        metavar="S|auto",
        help="Delay the receiver by this time. auto finds the delay with the highest expected SINR.  "
        "[default: 0; the earliest path for cp-ofdm; a designed pair's own]",
    ),
    click.option("--oqam", is_flag=True, help="Use offset QAM: real symbols at T·F = 1/2, with the phases i^(q+r)."),
    click.option(
        "--dims",
        type=Count(most=6),
        default=1,
        show_default=True,
        help="The number of dimensions. A path then has N delays and N Doppler shifts, and a lattice flag takes N "
        "values between commas.",
    ),
    inputs.rate,
    options.window_origin,
)


@command(
    name="channel-matrix",
    examples="""
    gabor channel-matrix --preset ofdm --receiver dual -o h.h5
    gabor channel-matrix --profile TDL-C --delay-spread 300ns --doppler 500 \\
        --carrier-spacing 15kHz --density 1.07 --pulse cp-ofdm --esn0 30dB -o h.h5 --json
    gabor channel-matrix --path 0,0,1 --path 2us,300Hz,0.4j --carriers 8 --symbols 4 --dense -o h.h5
    gabor channel-matrix --profile EVA --oqam --carrier-spacing 15kHz --carriers 12 --timing auto
    """,
)
@output(required=False, what="the matrix")
@channel_options
@under("Lattice and pulse options", _signalling)
@esn0_option()
@click.option(
    "--epsilon",
    type=Real(1e-15, 0.1),
    default=1e-6,
    show_default=True,
    metavar="E",
    help="Store only the entries above E times the largest.",
)
@click.option("--dense", is_flag=True, help="Store every entry, as an NPY output always does.")
@options.as_json
def channel_matrix(
    destination: Destination | None,
    multipath: ChannelChoice,
    axes: list[Signalling],
    esn0: float | None,
    epsilon: float,
    dense: bool,
    as_json: bool,
) -> None:
    """A time-varying channel as a matrix, for pulse-shaped OFDM.

    \b
        G[q′,r′; q,r] = ⟨H g_{q,r}, γ_{q′,r′}⟩,  g_{q,r}(t) = exp(2πi·qF(t − rT)) · g(t − rT)
        (Hf)(t) = Σ gain · exp(2πi·Doppler·(t − delay)) · f(t − delay)

    Name the channel by one of --preset, --profile, --paths, --path and --spreading. Each column of the
    matrix is a sent symbol and each row a received one. Symbol r on carrier q has the index r·Q + (q − Q0).

    The report begins with the expected figures, which hold on the unbounded lattice and are averaged
    over the fading. The rest describes this one matrix: the interference between carriers (ICI) and
    symbols (ISI). Long tables are printed in part; the JSON and the file have every row.
    """
    from gabor_cli.commands.shared.report import printer
    from gabor_cli.jobs.channels.matrix import MatrixJob

    job = MatrixJob(multipath, axes, epsilon, dense, esn0, most_rows=None if as_json else _SHOWN_ROWS)
    run_job(job, output=destination, show=printer(as_json, destination))
