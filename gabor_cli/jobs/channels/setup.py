"""From the options of channel-matrix to a channel, a grid of symbols and two pulses."""

from dataclasses import replace
from functools import cached_property
from math import sqrt
from typing import Any

import numpy as np

from gabor_cli.engine.channel import matching, presets, profiles, pulses
from gabor_cli.engine.channel.biorthogonal import biorthogonal
from gabor_cli.engine.channel.paths import SPREADING_STEPS, Paths, Spreading, SymbolGrid
from gabor_cli.engine.windows.spec import WindowSpec
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.channels import read_paths, read_spreading
from gabor_cli.jobs.window_choice import WindowChoice, choose_window
from gabor_cli.records import record
from gabor_cli.system import feedback

CYCLIC_PREFIX = "cp-ofdm"
_DEFAULT_DOPPLER = 100.0
_DEFAULT_SIZE = (128, 16)


@record
class ChannelChoice:
    """Exactly one of the first five fields names the channel."""

    preset: str | None = None
    profile: str | None = None
    paths: str | None = None
    single_paths: tuple[tuple[float, float, complex], ...] = ()
    spreading: str | None = None
    model: str = "normal"
    envelope: str = "exponential"
    delay_knots: tuple[float, ...] | None = None
    doppler: float | None = None
    delay_spread: float | None = None
    doppler_step: float | None = None
    delay_step: float | None = None
    first_delay: float | None = None
    band: tuple[float, float] | None = None
    wideband: bool | None = None
    reference_frequency: float | None = None
    seed: int = 0

    @property
    def name(self) -> str:
        return self.preset or self.profile or self.paths or self.spreading or "paths"

    @cached_property
    def settings(self) -> presets.Preset | None:
        """The preset with the user's changes."""
        if self.preset is None:
            return None
        preset = presets.PRESETS[self.preset]
        knots = self.delay_knots or preset.knots
        if len(knots) != 4 or sorted(knots) != list(knots) or knots[0] == knots[3]:
            raise UsageError("--delay-knots takes four rising times in seconds, as in 0,1e-6,2e-6,4e-6")
        if self.envelope == "box":
            first, last = (knots[0], knots[3]) if self.delay_knots else preset.box
            knots = (first, first, last, last)
        if self.doppler == 0:
            raise UsageError("a preset needs a Doppler spread; for a static channel use --profile or --path")
        return replace(preset, knots=knots, doppler_width=2 * self.doppler if self.doppler else preset.doppler_width)

    @cached_property
    def _fixed(self) -> tuple[Paths, Spreading | None]:
        """A channel that does not depend on the grid."""
        spreading = None
        if self.profile:
            doppler = _DEFAULT_DOPPLER if self.doppler is None else self.doppler
            paths = profiles.draw(profiles.PROFILES[self.profile], self.delay_spread, doppler, self.seed)
        elif self.paths:
            paths = read_paths(self.paths)
        elif self.spreading:
            steps = {key: getattr(self, key) for key in SPREADING_STEPS}
            spreading = read_spreading(self.spreading, **steps)
            paths = spreading.paths()
        else:
            paths = Paths.from_table(np.array([(d, nu, gain.real, gain.imag) for d, nu, gain in self.single_paths]))
        if not paths.gains.any():
            raise GaborError("every gain of the channel is zero, so nothing arrives; check the gains")
        return paths, spreading

    def extent(self) -> tuple[float, float]:
        return (self.settings.delay_width, self.settings.doppler_width) if self.settings else self._fixed[0].extent()

    def frequency_band(self) -> tuple[float, float] | None:
        if self.band and not np.isfinite(self.band).all():
            raise UsageError("--band needs both of its ends, as in 20e3:35e3")
        return self.band or (self.settings.band if self.settings else None)

    def realize(self, grid: SymbolGrid, epsilon: float) -> tuple[Paths, Spreading | None]:
        """The paths, wideband if so asked, and the spreading function if they come from one."""
        spreading = presets.draw(self.settings, grid, self.model, epsilon, self.seed) if self.settings else None
        paths, spreading = (spreading.paths(), spreading) if spreading else self._fixed
        reference = self.reference_frequency or paths.reference_frequency
        band = self.frequency_band()
        by_default = bool(reference or (self.settings and self.settings.wideband))
        if not (by_default if self.wideband is None else self.wideband):
            return replace(paths, reference_frequency=None), spreading
        if not (reference := reference or (band[1] if band else None)):
            raise UsageError("--wideband scales Doppler shifts from a frequency; give --reference-frequency or --band")
        return replace(paths, reference_frequency=reference), spreading


@record
class Signalling:
    pulse: str = "gauss"
    receiver: str = "same"
    carriers: int | None = None
    symbols: int | None = None
    first_carrier: int | None = None
    symbol_period: float | None = None
    carrier_spacing: float | None = None
    density: float | None = None
    exact_density: bool = False
    rate: float | None = None
    window_origin: str = "auto"

    @cached_property
    def sender(self) -> WindowChoice | None:
        return None if self.pulse == CYCLIC_PREFIX else choose_window(self.pulse, self.window_origin)

    @cached_property
    def listener(self) -> WindowChoice | None:
        return (
            None if self.receiver in ("same", "matched", "dual") else choose_window(self.receiver, self.window_origin)
        )

    @staticmethod
    def _orthogonal_steps(choice: WindowChoice | None) -> tuple[int, int] | None:
        """For a designed window: T·rate and rate/F on the undersampled one of its two lattices."""
        lattice = choice.designed_lattice if choice else None
        return (max(lattice), min(lattice)) if lattice else None

    def _lattice(self, channel: ChannelChoice, epsilon: float) -> tuple[float, float]:
        period = self.symbol_period
        spacing = self.carrier_spacing
        density = self.density
        if period and spacing:
            if density:
                raise UsageError("the density is --symbol-period times --carrier-spacing; give two of the three")
            return period, spacing
        steps = self._orthogonal_steps(self.sender)
        rate = self.sender and (self.sender.rate or self.rate)
        if steps and not density:
            density = steps[0] / steps[1]
        elif not density or (density >= 1 and not (period or spacing or self.exact_density)):
            density = matching.rounded_density(density or 1, epsilon)
            if self.density:
                feedback.note(
                    f"the density is rounded to {density:.5g}, as in (B.7); --exact-density keeps {self.density:g}"
                )
        if steps and isinstance(rate, float | int) and not spacing:
            period = period or steps[0] / rate
        if period:
            return period, density / period
        if spacing:
            return density / spacing, spacing
        if not all(channel.extent()):
            raise UsageError(
                "the channel is not spread in both delay and Doppler, so no lattice matches it; "
                "give --carrier-spacing or --symbol-period"
            )
        return matching.matched_lattice(*channel.extent(), density)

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

    def _pulse_of(self, choice: WindowChoice, grid: SymbolGrid) -> pulses.Pulse:
        if isinstance(choice.source, WindowSpec):
            return pulses.named(choice.source, grid, self.rate)
        steps = self._orthogonal_steps(choice)
        rate = choice.rate or self.rate or (steps[0] / grid.period if steps else None)
        if rate is None:
            raise UsageError(f"{choice.text} has no sample rate, and a pulse needs one; give --rate")
        duration = len(choice.source.window) / rate
        if not 1e-3 < duration / sqrt(grid.period / grid.spacing) < 1e5:
            raise UsageError(
                f"at {rate:g} Hz {choice.text} lasts {duration:.3g} s, and a symbol {grid.period:.3g} s; check --rate"
            )
        return pulses.sampled(choice.source.window, rate)

    def pulses(self, grid: SymbolGrid, paths: Paths, epsilon: float) -> dict[str, Any]:
        """The pulse and the receiver, by those names."""
        if self.sender is None:
            pulse, receiver = pulses.cyclic_prefix(grid, paths)
        else:
            pulse = receiver = self._pulse_of(self.sender, grid)
        if self.listener:
            receiver = self._pulse_of(self.listener, grid)
        elif self.receiver == "matched":
            receiver = pulses.matched(pulse, paths, float(grid.frequencies()[grid.carriers // 2]))
        elif self.receiver == "dual":
            receiver = biorthogonal(pulse, grid, epsilon) if self.sender else receiver.scaled(sqrt(grid.density))
        return {"pulse": pulse, "receiver": receiver}
