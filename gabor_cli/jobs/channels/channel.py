"""Turn the options that name a channel into one draw of its paths, and into its statistics."""

from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from gabor_cli.engine.channel.models import matching, presets, profiles
from gabor_cli.engine.channel.models.scattering import Fading, Scattering
from gabor_cli.engine.channel.paths import SPREADING_STEPS, Paths, Spreading, SymbolGrid, table_of
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.files.channels import read_paths, read_spreading
from gabor_cli.records import record
from gabor_cli.system import feedback

DEFAULT_EPSILON = 1e-6
_DEFAULT_DOPPLER = 100.0


@record
class ChannelChoice:
    """A channel as the user stated it. Exactly one of the first five fields names it."""

    preset: str | None = None
    profile: str | None = None
    paths: str | None = None
    single_paths: tuple[tuple[float, ...], ...] = ()  # rows of a table of paths
    spreading: str | None = None
    model: str = "normal"
    envelope: str = "exponential"
    delay_knots: tuple[float, ...] | None = None
    keep_delays: bool = False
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

    @property
    def files(self) -> list[str | None]:
        return [self.paths, self.spreading]

    @property
    def _largest_doppler(self) -> float:
        return _DEFAULT_DOPPLER if self.doppler is None else self.doppler

    def _table_paths(self, dims: int) -> list[Paths]:
        """The paths of --paths or --path, as each axis meets them."""
        if self.paths:
            return read_paths(self.paths, dims)
        for row in self.single_paths:
            if len(row) != 2 * dims + 2:
                raise UsageError(
                    f"a --path has {len(row) - 1} numbers, and in {dims} dimension(s) it takes {2 * dims + 1}: "
                    "DELAY,DOPPLER,GAIN, with a delay and a Doppler shift for each axis of channel-matrix --dims"
                )
        return Paths.axes_of(np.array(self.single_paths))

    def axes(self, dims: int) -> list["ChannelChoice"]:
        """The channel along each axis by itself."""
        tables = [table_of([paths]).tolist() for paths in self._table_paths(dims)]
        return [ChannelChoice(single_paths=tuple(map(tuple, table))) for table in tables]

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
        doppler_width = 2 * self.doppler if self.doppler else preset.doppler_width
        return replace(preset, knots=knots, doppler_width=doppler_width, centred=not self.keep_delays)

    def warn_of_moved_delays(self) -> None:
        if self.settings and self.delay_knots and self.earliest() != self.delay_knots[0]:
            first, *_, last = self.settings.delay_knots
            feedback.warn(
                f"a preset's delays are centred on 0, so --delay-knots runs from {first:.4g} to {last:.4g} s, and part "
                "of a signal arrives before it was sent; --keep-delays keeps them as stated"
            )

    @cached_property
    def _fixed(self) -> tuple[Paths, Spreading | None]:
        """A channel that does not depend on the grid."""
        spreading = None
        if self.profile:
            paths = profiles.draw(profiles.PROFILES[self.profile], self.delay_spread, self._largest_doppler, self.seed)
        elif self.spreading:
            steps = {key: getattr(self, key) for key in SPREADING_STEPS}
            spreading = read_spreading(self.spreading, **steps)
            paths = spreading.paths()
        else:
            (paths,) = self._table_paths(1)
        if not paths.gains.any():
            raise GaborError("every gain of the channel is zero, so nothing arrives; check the gains")
        return paths, spreading

    def extent(self) -> tuple[float, float]:
        return (self.settings.delay_width, self.settings.doppler_width) if self.settings else self._fixed[0].extent()

    def matched_lattice(self, spreads: tuple[float, float], density: float) -> tuple[float, float]:
        """T in s and F in Hz, for a cell with the shape of these spreads of the channel in delay and Doppler."""
        if not (all(self.extent()) and all(spreads)):
            raise UsageError(
                "the channel is not spread in both delay and Doppler, so no lattice matches it; "
                "give --carrier-spacing or --symbol-period"
            )
        return matching.matched_lattice(*spreads, density)

    def frequency_band(self) -> tuple[float, float] | None:
        if self.band and not np.isfinite(self.band).all():
            raise UsageError("--band needs both of its ends, as in 20e3:35e3")
        return self.band or (self.settings.band if self.settings else None)

    def earliest(self) -> float:
        """The least delay in seconds."""
        return float(self.settings.delay_knots[0]) if self.settings else self._fixed[0].earliest()

    def wideband_reference(self) -> float | None:
        """The frequency at which the Doppler shifts are as given; None for a narrowband channel."""
        reference = self.reference_frequency or (None if self.settings else self._fixed[0].reference_frequency)
        band = self.frequency_band()
        by_default = bool(reference or (self.settings and self.settings.wideband))
        if not (by_default if self.wideband is None else self.wideband):
            return None
        if reference:
            return reference
        if not (band and band[1]):
            raise UsageError("--wideband scales Doppler shifts from a frequency; give --reference-frequency or --band")
        return float(band[1])

    def realize(self, grid: SymbolGrid | None, epsilon: float) -> tuple[Paths, Spreading | None]:
        """The paths, wideband if so asked, and the spreading function if they come from one. A preset needs a grid."""
        if self.settings:
            assert grid
            drawn = presets.draw(self.settings, grid, self.model, epsilon, self.seed)
            return replace(drawn.paths(), reference_frequency=self.wideband_reference()), drawn
        paths, spreading = self._fixed
        return replace(paths, reference_frequency=self.wideband_reference()), spreading

    def fading(self, epsilon: float) -> Fading:
        """The statistics, into which no seed enters. A preset's envelopes fall to ε."""
        if self.settings:
            return partial(presets.scattering, self.settings, epsilon)
        if self.profile:
            profile = profiles.PROFILES[self.profile]
            return lambda duration, _: profiles.scattering(profile, self.delay_spread, self._largest_doppler, duration)
        rays = Scattering.of_paths(self._fixed[0])
        if not len(rays.powers):
            raise GaborError("the channel's paths cancel, so nothing arrives; check the gains")
        return lambda duration, bandwidth: rays
