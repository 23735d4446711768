"""Turn the options of channel-matrix into a grid of symbols, two pulses and the receiver's timing."""

from dataclasses import replace
from functools import cached_property
from math import isclose, sqrt
from typing import Literal

from gabor_cli.engine.channel.expected.figures import best_timing, is_tractable, rays_for
from gabor_cli.engine.channel.models import matching
from gabor_cli.engine.channel.models.scattering import Fading
from gabor_cli.engine.channel.paths import Paths, SymbolGrid
from gabor_cli.engine.channel.pulses import basic
from gabor_cli.engine.channel.pulses.biorthogonal import biorthogonal
from gabor_cli.engine.channel.pulses.prototypes import is_prototype, prototype
from gabor_cli.engine.channel.pulses.pulse import Pulse
from gabor_cli.engine.channel.pulses.waveform import OQAM_DENSITY, Waveform
from gabor_cli.engine.windows.spec import CATALOGUE, WindowSpec
from gabor_cli.errors import UsageError
from gabor_cli.files.access.source import open_source
from gabor_cli.files.kinds.channels import pulse as pulse_kind
from gabor_cli.files.kinds.table import kind_of
from gabor_cli.jobs.channels.channel import ChannelChoice
from gabor_cli.jobs.window_choice import WindowChoice, choose_window
from gabor_cli.records import record
from gabor_cli.system import feedback, paths

CYCLIC_PREFIX = "cp-ofdm"
_DERIVED_RECEIVERS = ("same", "matched", "dual")
_DEFAULT_SIZE = (128, 16)

# A window, the pair in a result of gabor pulse, or a name that only this module knows.
PulseChoice = WindowChoice | Waveform | str


def _choose(text: str, origin: str, own_names: tuple[str, ...]) -> PulseChoice:
    if text in own_names or is_prototype(text):
        return text
    if text not in CATALOGUE and paths.is_file(text):
        with open_source(text) as source:
            if kind_of(source) is pulse_kind.KIND:
                return pulse_kind.read_design(source)
    return choose_window(text, origin)


@record
class Signalling:
    """The lattice, the pulses and the timing of a link, as the user stated them. What was left open is None."""

    pulse: str | None = None
    receiver: str | None = None
    carriers: int | None = None
    symbols: int | None = None
    first_carrier: int | None = None
    symbol_period: float | None = None
    carrier_spacing: float | None = None
    density: float | None = None
    exact_density: bool = False
    timing: float | Literal["auto"] | None = None
    oqam: bool = False
    rate: float | None = None
    window_origin: str = "auto"

    @property
    def pulse_name(self) -> str:
        return self.pulse or ("phydyas" if self.oqam else "gauss")

    @property
    def receiver_name(self) -> str:
        return self.receiver or (self.pulse_name if isinstance(self._sender, Waveform) else "same")

    @cached_property
    def _sender(self) -> PulseChoice:
        return _choose(self.pulse_name, self.window_origin, (CYCLIC_PREFIX,))

    @cached_property
    def _listener(self) -> PulseChoice:
        return _choose(self.receiver_name, self.window_origin, _DERIVED_RECEIVERS)

    @property
    def files(self) -> list[str | None]:
        """The files that the pulses come from."""
        named = ((self.pulse_name, self._sender), (self.receiver_name, self._listener))
        windows = [choice.path for _, choice in named if isinstance(choice, WindowChoice)]
        return [*windows, *(name for name, choice in named if isinstance(choice, Waveform))]

    def _orthogonal_steps(self, choice: PulseChoice) -> tuple[float, int] | None:
        """T·rate and rate/F of the lattice on which a designed window is orthogonal; None for any other pulse."""
        if not isinstance(choice, WindowChoice) or isinstance(choice.source, WindowSpec):
            return None
        lattice = choice.designed_lattice
        if not self.oqam:
            return (max(lattice), min(lattice)) if lattice else None
        if choice.source.attrs.get("kind") == "whframe":
            lattice = (choice.source.attrs["a"], choice.source.attrs["M"])
        if lattice and max(lattice) != 2 * min(lattice):
            raise UsageError(
                f"{choice.text} was made for -a {lattice[0]} -M {lattice[1]}, and is orthogonal for offset QAM only "
                "if M is twice a; make it again so, which in gabor whframe real is -P 2"
            )
        return (min(lattice), max(lattice)) if lattice else None

    def _designed_lattice(self, design: Waveform) -> tuple[float, float]:
        grid = design.grid
        if self.oqam:
            raise UsageError(f"{self.pulse} was designed for complex symbols; leave --oqam out")
        for flag, asked, own in (
            ("--symbol-period", self.symbol_period, grid.period),
            ("--carrier-spacing", self.carrier_spacing, grid.spacing),
            ("--density", self.density, grid.density),
        ):
            if asked and not isclose(asked, own, rel_tol=1e-5):
                raise UsageError(f"{self.pulse} was designed for {flag} {own:.6g}; leave that out, or design it again")
        return grid.period, grid.spacing

    def stated_density(self) -> float | None:
        """T·F, if the user gave it or both of its factors."""
        if not (self.symbol_period and self.carrier_spacing):
            return self.density
        if self.density:
            raise UsageError("the density is --symbol-period times --carrier-spacing; give two of the three")
        return self.symbol_period * self.carrier_spacing

    def stated_lattice(self, density: float) -> tuple[float, float] | None:
        """T in s and F in Hz at this density, if the user gave either."""
        period = self.symbol_period
        spacing = self.carrier_spacing
        if spacing:
            return (period if period and not self.oqam else density / spacing), spacing
        return (period, density / period) if period else None

    def _density(self, epsilon: float) -> float:
        stated = self.stated_density()
        if self.oqam:
            if stated and not isclose(stated, OQAM_DENSITY, rel_tol=1e-5):
                raise UsageError(
                    f"offset QAM sends a real symbol every 1/(2F), a density of 0.5, not {stated:.6g}; "
                    "give only --carrier-spacing"
                )
            return OQAM_DENSITY
        if not stated:
            steps = self._orthogonal_steps(self._sender)
            return steps[0] / steps[1] if steps else matching.rounded_density(1, epsilon)
        if stated < 1 or self.symbol_period or self.carrier_spacing or self.exact_density:
            return stated
        density = matching.rounded_density(stated, epsilon)
        feedback.note(f"the density is rounded to {density:.5g}, as in (B.7); --exact-density keeps {stated:g}")
        return density

    def _lattice(self, channel: ChannelChoice, epsilon: float) -> tuple[float, float]:
        sender = self._sender
        if isinstance(sender, Waveform):
            return self._designed_lattice(sender)
        density = self._density(epsilon)
        if stated := self.stated_lattice(density):
            return stated
        steps = self._orthogonal_steps(sender)
        if steps and isinstance(sender, WindowChoice) and (rate := sender.rate or self.rate):
            period = steps[0] / rate
            return period, density / period
        return channel.matched_lattice(channel.extent(), density)

    def grid(self, channel: ChannelChoice, epsilon: float) -> SymbolGrid:
        """The lattice in seconds and Hz, with its carriers inside the channel's band."""
        period, spacing = self._lattice(channel, epsilon)
        preset = channel.settings
        first = self.first_carrier
        carriers, symbols = (preset.carriers, preset.symbols) if preset else _DEFAULT_SIZE
        carriers = self.carriers or carriers
        symbols = self.symbols or symbols
        if band := channel.frequency_band():
            margin = matching.gaussian_bandwidth(period, spacing, epsilon) / 2
            first = matching.first_carrier(band, spacing, carriers, margin, first)
        return SymbolGrid(period, spacing, carriers, symbols, first or 0)

    def _pulse_of(self, choice: WindowChoice | str, grid: SymbolGrid) -> Pulse:
        if isinstance(choice, str):
            return prototype(choice, grid, self.oqam)
        if isinstance(choice.source, WindowSpec):
            return basic.named(choice.source, grid, self.rate)
        window = choice.source.window
        steps = self._orthogonal_steps(choice)
        rate = choice.rate or self.rate or (steps[0] / grid.period if steps else None)
        if rate is None:
            raise UsageError(f"{choice.text} has no sample rate, and a pulse needs one; give --rate")
        duration = len(window) / rate
        if not 1e-3 < duration / sqrt(grid.period / grid.spacing) < 1e5:
            raise UsageError(
                f"at {rate:g} Hz {choice.text} lasts {duration:.3g} s, and a symbol {grid.period:.3g} s; check --rate"
            )
        pulse = basic.sampled(window, rate)
        # Offset QAM needs a pulse that is even about time zero itself.
        return pulse.delayed(0.5 / rate) if self.oqam and window.symmetry() == "half" else pulse

    def _pair(self, grid: SymbolGrid, channel: Paths, epsilon: float) -> Waveform:
        """The two pulses, with the timing that the receiver has by itself."""
        sender = self._sender
        listener = self._listener
        if self.oqam and (sender == CYCLIC_PREFIX or listener == "dual"):
            wrong = "--receiver dual" if listener == "dual" else f"--pulse {CYCLIC_PREFIX}"
            raise UsageError(
                f"{wrong} needs a density of at least 1, and offset QAM has 0.5; "
                "use --pulse phydyas, rrc or iota with the same receiver, or leave --oqam out"
            )
        if sender == CYCLIC_PREFIX:
            pulse, window = basic.cyclic_prefix(grid)
            if listener in ("same", "dual"):
                receiver = window.scaled(sqrt(grid.density)) if listener == "dual" else window
                return Waveform(grid, pulse, receiver, channel.earliest())
        else:
            pulse = sender.pulse if isinstance(sender, Waveform) else self._pulse_of(sender, grid)
        if isinstance(listener, Waveform):
            return Waveform(grid, pulse, listener.receiver, listener.timing, self.oqam)
        if listener == "same":
            receiver = pulse
        elif listener == "matched":
            receiver = basic.matched(pulse, channel, float(grid.frequencies()[grid.carriers // 2]))
        elif listener == "dual":
            receiver = biorthogonal(pulse, grid, epsilon)
        else:
            receiver = self._pulse_of(listener, grid)
        return Waveform(grid, pulse, receiver, oqam=self.oqam)

    def waveform(
        self, grid: SymbolGrid, channel: Paths, fading: Fading, epsilon: float, esn0_db: float | None
    ) -> Waveform:
        """The timed pulses, where `channel` is one draw of the `fading`. Automatic timing heeds any Es/N0."""
        waveform = self._pair(grid, channel, epsilon)
        if self.timing is None:
            return waveform
        if self.timing != "auto":
            return replace(waveform, timing=self.timing)
        if self.receiver == "matched":  # it already holds the channel's delays
            return waveform
        if not is_tractable(waveform, channel):
            raise UsageError(
                "these pulses or Doppler shifts span too much of the lattice for --timing auto; give it in seconds"
            )
        rays = rays_for(waveform, fading, channel.reference_frequency)
        return replace(waveform, timing=best_timing(waveform, rays, esn0_db))
