"""Choose a transform from what the user asked for and from a signal's length."""

from dataclasses import replace
from math import lcm

from gabor_cli.engine.frames.bounds import rough_bounds, why_not_a_frame, why_unsettled
from gabor_cli.engine.frames.canonical import tight_windows
from gabor_cli.engine.lattices.grid import Grid
from gabor_cli.engine.lattices.lattice import period_holding
from gabor_cli.engine.lattices.stagger import NO_STAGGER, Stagger
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.transforms.dgt.transform import GaborTransform, type_shifts
from gabor_cli.engine.transforms.transform import BlockTransform
from gabor_cli.engine.transforms.wilson.transform import CodecMdctTransform, MdctTransform, WilsonTransform
from gabor_cli.engine.windows.window import Symmetry, Window, longest
from gabor_cli.errors import GaborError, UsageError
from gabor_cli.jobs.window_choice import (
    WindowChoice,
    choose_window,
    default_lattice,
    each_window,
    gabor_setting,
    joined_names,
    wilson_setting,
)
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import Size, samples_of


@record
class Plan:
    """The transform that the user asked for. `kind` is dgt, wilson or mdct; for the last two, `bins` counts bands."""

    kind: str = "dgt"
    windows: tuple[WindowChoice, ...] = ()
    hop: Size | None = None
    bins: Size | None = None
    length: Size | None = None
    tight: bool = False
    boundary: str = "periodic"
    phase: str = "freqinv"
    two_sided: bool = False
    dgt_type: int = 1
    stagger: Stagger = NO_STAGGER
    symmetry: Symmetry | None = None
    convention: str = "thesis"  # of the MDCT
    rate: float | None = None  # in Hz, for the sizes that are given as times

    def __post_init__(self) -> None:
        object.__setattr__(self, "windows", each_window(self.windows))  # a file may hold several
        if self.length and self.boundary == "zero":
            raise UsageError("-L is the period, and --boundary zero has none; leave one of them out")
        if self.kind != "dgt" and len(self.windows) > 1:
            raise UsageError(f"a basis has one window, and {len(self.windows)} were given; keep one -w")
        if self.dgt_type != 1 and self.phase != "freqinv":
            raise UsageError(f"--type {self.dgt_type} sets the phase itself; leave --phase out")
        if self.dgt_type != 1 and self.stagger:
            raise UsageError(f"--type {self.dgt_type} needs a rectangular lattice; leave it or --stagger out")

    def at_rate(self, rate: float | None) -> "Plan":
        """The plan for a signal with this sample rate."""
        return replace(self, rate=rate, windows=tuple(choice.at_rate(rate) for choice in self.windows))

    @property
    def choices(self) -> tuple[WindowChoice, ...]:
        return self.windows or (choose_window("sine" if self.kind == "mdct" else "gauss"),)

    @property
    def window_paths(self) -> list[str | None]:
        return [choice.path for choice in self.windows]

    @property
    def is_tightened(self) -> bool:
        return self.tight or (self.kind == "wilson" and not self.windows)

    @property
    def window_spec(self) -> str:
        names = joined_names(self.choices)
        return f"tight({names})" if self.is_tightened else names

    @property
    def _system(self) -> System:
        hop, bins = default_lattice(samples_of(self.hop, self.rate), samples_of(self.bins, self.rate))
        return System(hop, bins, stagger=self.stagger) if self.kind == "dgt" else System.wilson(bins)

    @property
    def _length_step(self) -> int:
        """What the period must be a multiple of. Bins that lie at halves repeat only after twice as many samples."""
        system = self._system
        has_half_bins = type_shifts(self.dgt_type, system.hop)[1]
        if self.convention == "codec":  # whose shorter windows suit any period: see CodecMdctTransform
            length = self.choices[0].finite_length(gabor_setting(system.hop, system.bins, None))
            has_half_bins = not 0 < length <= system.bins
        return lcm(system.hop, 2 * system.bins) if has_half_bins else system.length_step

    def _period(self, samples: int) -> int | None:
        if self.boundary == "zero":
            return None
        hop = self._system.hop
        bins = self._system.bins
        step = self._length_step
        if self.length:
            return period_holding(samples, step, samples_of(self.length, self.rate))
        setting = gabor_setting(hop, bins, None)
        period = period_holding(max(samples, *(choice.finite_length(setting) for choice in self.choices)), step)
        if period > 2 * samples > 2 * bins:
            feedback.warn(
                f"the {samples} samples are padded to L = {period}, to suit the lattice and the window; "
                "--boundary zero needs no padding"
            )
        return period

    def _finished(self, windows: list[Window], period: int | None) -> tuple[Window, ...]:
        if self.is_tightened:
            return tuple(tight_windows(windows, self._system, period))
        for choice in self.choices:
            choice.check_design(self._system, period)
        return tuple(windows)

    def _grid(self, samples: int, period: int | None, windows: tuple[Window, ...]) -> Grid:
        hop = self._system.hop
        bins = self._system.bins
        taps = longest(windows)
        if period:
            return Grid.periodic(hop, bins, samples, period)
        start = type_shifts(self.dgt_type, hop)[2] - taps // 2
        return Grid.touching(hop, bins, samples, start, taps, 1 if self.kind == "dgt" else 2)

    def _basis(self, samples: int, period: int | None) -> BlockTransform:
        choice = self.choices[0]
        mdct = CodecMdctTransform if self.convention == "codec" else MdctTransform
        basis = WilsonTransform if self.kind == "wilson" else mdct
        symmetry = self.symmetry or choice.own_symmetry(basis.symmetry, period)
        if self.convention == "codec" and symmetry != "half":
            raise UsageError(
                "--convention codec has only half-point symmetry; use a window that is even about −1/2, "
                "without --symmetry whole, or leave --convention out"
            )
        windows = self._finished([choice.build_symmetric(wilson_setting(self._system.hop, period, symmetry))], period)
        return basis(self._grid(samples, period, windows), windows, symmetry)

    def transform(self, samples: int, is_complex: bool) -> BlockTransform:
        """The transform of a signal of so many samples, with its period, windows and frames settled."""
        system = self._system
        period = self._period(samples)
        if self.kind != "dgt":
            return self._basis(samples, period)
        setting = gabor_setting(system.hop, system.bins, period, self.stagger)
        windows = self._finished([choice.build(setting) for choice in self.choices], period)
        if self.phase == "frame" and not all(window.finite for window in windows):
            raise UsageError(
                f"--phase frame counts from a window's first sample, and {self.window_spec} has none; "
                "use a finite window such as hann, or --phase timeinv"
            )
        onesided = not (self.two_sided or self.stagger or is_complex or any(window.is_complex for window in windows))
        grid = self._grid(samples, period, windows)
        return GaborTransform(grid, windows, self.phase, onesided, self.dgt_type, self.stagger)


def warn_unless_invertible(transform: BlockTransform, precision: str) -> None:
    """Warn if the transform has no inverse, or if the inverse would lose much of this precision."""
    try:
        bounds = rough_bounds(transform.windows, transform.system, transform.grid.period)
    except GaborError as error:
        feedback.warn(f"whether the result can be inverted was not checked: {error}")
        return
    if not bounds.is_settled:
        feedback.warn(f"the result may have no inverse: {why_unsettled(bounds)}; use a smaller hop")
    elif bounds.ratio is None:
        cause = why_not_a_frame(transform.windows, transform.system)
        feedback.warn(f"the result cannot be inverted, as the system is not a frame: {cause}")
    elif bounds.ratio > (1e10 if precision == "double" else 1e4):
        feedback.warn(
            f"the frame is badly conditioned (B/A = {bounds.ratio:.3g}), so its inverse will magnify rounding "
            f"{bounds.ratio**0.5:.2g} times; use a smaller hop, or a window that suits the lattice"
        )
