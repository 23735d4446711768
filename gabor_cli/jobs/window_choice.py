"""A window as the user gives it, by name or in a file, and the one place where it becomes samples."""

from collections.abc import Sequence
from dataclasses import replace
from math import sqrt
from zlib import crc32

from gabor_cli.engine.lattices.stagger import NO_STAGGER, Stagger
from gabor_cli.engine.lattices.system import System
from gabor_cli.engine.windows.catalogue import Setting, build_window
from gabor_cli.engine.windows.spec import CATALOGUE, WindowSpec, name_in, parse_spec
from gabor_cli.engine.windows.window import SYMMETRY_TOLERANCE, Symmetry, Window
from gabor_cli.errors import GaborError, UnknownWindowError
from gabor_cli.files.access.source import open_source, split_member
from gabor_cli.files.contents.hints import settled_rate
from gabor_cli.files.kinds.frames.window import WindowFile
from gabor_cli.files.windows import read_window
from gabor_cli.records import record
from gabor_cli.system import feedback, paths
from gabor_cli.units import Duration, rate_for_units, samples_of

DEFAULT_BINS = 1024


def default_lattice(hop: int | None, bins: int | None) -> tuple[int, int]:
    bins = bins or DEFAULT_BINS
    return hop or max(bins // 4, 1), bins


def gabor_setting(hop: int, bins: int, period: int | None, stagger: Stagger = NO_STAGGER) -> Setting:
    """The defaults on a Gabor lattice. Its matched Gaussian makes a rectangle square, and the quincunx hexagonal."""
    stretch = 2 / sqrt(3) if stagger.Q == 2 else 1
    return Setting(sqrt(stretch * hop * bins), bins, hop, period)


def wilson_setting(bands: int, period: int | None, symmetry: Symmetry) -> Setting:
    return Setting(sqrt(2) * bands, 2 * bands, 2 * bands, period, symmetry)


def _in_samples(spec: WindowSpec, rate: float | None) -> WindowSpec:
    options = dict(spec.options)
    for key, value in options.items():
        if isinstance(value, Duration):
            is_whole = key == "length" or spec.name == "bspline"
            options[key] = samples_of(value, rate) if is_whole else value.seconds * rate_for_units(rate)
    return replace(spec, options=options)


@record
class WindowChoice:
    """A window that the user named, from the catalogue or from a file.

    `row` is the window's place in a file of several, once `each_window` has taken them apart.
    """

    text: str
    source: WindowSpec | WindowFile
    row: int = 0

    def __repr__(self) -> str:
        """Names the content too, since the recipe of an output is made of it."""
        content = crc32(self.source.samples(None).tobytes()) if isinstance(self.source, WindowFile) else ""
        return f"{self.text!r}{content}"

    @property
    def path(self) -> str | None:
        return self.text if isinstance(self.source, WindowFile) else None

    @property
    def rate(self) -> float | None:
        return self.source.rate if isinstance(self.source, WindowFile) else None

    def at_rate(self, rate: float | None) -> "WindowChoice":
        """The choice with every option that is a `Duration` turned into samples at this rate, in Hz."""
        if isinstance(self.source, WindowFile):
            return self
        return replace(self, source=_in_samples(self.source, rate))

    @property
    def other_reading(self) -> "WindowChoice | None":
        """The choice with time zero at the other place, if it is a file whose time zero was guessed."""
        if isinstance(self.source, WindowSpec) or not self.source.other_reading:
            return None
        return replace(self, source=replace(self.source, windows=self.source.other_reading, other_reading=()))

    def finite_length(self, setting: Setting) -> int:
        """The samples that a period must hold: none for a window that is periodised by definition."""
        if isinstance(self.source, WindowFile):
            return len(self.source.window)
        spec = _in_samples(self.source, None)
        return spec.whole_number("length", setting.length) if spec.is_finite else 0

    def build(self, setting: Setting, warn_if_long: bool = True) -> Window:
        """The samples, periodised if they are longer than the setting's period."""
        if isinstance(self.source, WindowFile):
            window = self.source.window
        else:
            window = build_window(_in_samples(self.source, None), setting)
        if warn_if_long and setting.period and len(window) > setting.period:
            first, last = window.support(1e-15)
            if last - first >= setting.period:
                feedback.warn(f"{self.text} has {len(window)} samples and is periodised to L = {setting.period}")
        return window.within(setting.period)

    @property
    def designed_lattice(self) -> tuple[int, int] | None:
        """The hop and the bins of the Gabor system that a dual or tight window was made for."""
        attrs = self.source.attrs if isinstance(self.source, WindowFile) else {}
        if attrs.get("role") not in ("dual", "tight"):
            return None
        return attrs["a"], attrs["M"] * (2 if attrs.get("system") == "wilson" else 1)

    def check_design(self, system: System, period: int | None) -> None:
        """Warn when a dual or tight window from a file meets another lattice than its own."""
        if self.designed_lattice is None or not isinstance(self.source, WindowFile):
            return
        attrs = self.source.attrs
        stagger = attrs.get("stagger", str(NO_STAGGER))
        if self.designed_lattice != (system.hop, system.bins) or stagger != str(system.stagger):
            if self.row:  # the file's first window has said so
                return
            wilson = attrs.get("system") == "wilson"
            own = f"a Wilson or MDCT basis with -M {attrs['M']}" if wilson else f"-a {attrs['a']} -M {attrs['M']}"
            if stagger != str(system.stagger):
                own += f" --stagger {stagger}" if "stagger" in attrs else " without --stagger"
            feedback.warn(f"{self.text} is a {attrs['role']} window for {own}, which is not the lattice in use")
        elif "L" in attrs and (period is None or attrs["L"] % period):
            first, last = self.source.window.support(1e-14)
            if 2 * (last - first) > attrs["L"]:
                feedback.warn(f"{self.text} was made for L = {attrs['L']} only; one made without -L suits any length")

    def own_symmetry(self, default: Symmetry, period: int | None) -> Symmetry:
        """The symmetry that a file is nearest to, or that a name asks for."""
        if isinstance(self.source, WindowSpec):
            return "half" if self.source.centre(default) == "half" else "whole"
        window = self.source.window.within(period)
        kinds: tuple[Symmetry, Symmetry] = ("whole", "half") if default == "whole" else ("half", "whole")
        return min(kinds, key=lambda kind: max(window.asymmetry(kind, period), SYMMETRY_TOLERANCE))

    def build_symmetric(self, setting: Setting) -> Window:
        """Build a window for a Wilson or MDCT basis, which needs a real one with the setting's symmetry."""
        window = self.build(setting)
        symmetry = setting.symmetry
        if window.is_complex:
            raise GaborError(f"{self.text} is complex, and a Wilson or MDCT basis needs a real window; use gabor dgt")
        if (asymmetry := window.asymmetry(symmetry, setting.period)) <= SYMMETRY_TOLERANCE:
            return window
        if other := window.symmetry(setting.period):
            remedy = f"it is {other}-point even, so use --symmetry {other}"
        elif self.path:
            remedy = f"make it so with gabor window {self.text} --symmetrize {symmetry} -o even.h5"
        elif isinstance(self.source, WindowSpec) and isinstance(self.source.centre("whole"), float):
            remedy = "use center=whole or center=half"
        else:
            remedy = "use an odd length for whole-point symmetry, or an even length and center=half"
        raise GaborError(
            f"{self.text} is not {symmetry}-point even: it is off by {asymmetry:.2g} of its peak; {remedy}"
        )


def choose_window(text: str, origin: str = "auto") -> WindowChoice:
    """A name from the catalogue wins over a file of exactly that name, which ./NAME reaches."""
    name = name_in(text)
    path = split_member(text)[0]
    exists = path not in CATALOGUE and (path == "-" or paths.is_taken(path))
    if not (exists or "." in name or "/" in name):
        try:
            return WindowChoice(text, parse_spec(text))
        except UnknownWindowError as error:
            raise UnknownWindowError(f"{error} See gabor window --list") from None
    with open_source(text) as source:
        return WindowChoice(text, read_window(source, origin))


def each_window(choices: Sequence[WindowChoice]) -> tuple[WindowChoice, ...]:
    """The choices, with a file of several windows replaced by a choice for each."""
    singles: list[WindowChoice] = []
    for choice in choices:
        file = choice.source
        if isinstance(file, WindowFile) and len(file.windows) > 1:
            for row, window in enumerate(file.windows):
                single = replace(file, windows=(window,), other_reading=file.other_reading[row : row + 1])
                singles.append(WindowChoice(choice.text, single, row))
        else:
            singles.append(choice)
    return tuple(singles)


def joined_names(choices: Sequence[WindowChoice]) -> str:
    return "; ".join(choice.text for choice in choices if choice.row == 0)


def common_rate(choices: Sequence[WindowChoice], given: float | None) -> float | None:
    """The one sample rate of the files among the choices, or else the one given."""
    rated = [choice for choice in choices if choice.rate]
    for other in rated[1:]:
        if other.rate != rated[0].rate:
            raise GaborError(
                f"{rated[0].text} has a rate of {rated[0].rate:g} Hz and {other.text} one of {other.rate:g} Hz; "
                "the windows of one system need one rate"
            )
    return settled_rate(rated[0].rate, given, rated[0].text) if rated else given
