"""A channel's paths as a table of text, in the order and the units that its headings state."""

import re

import numpy as np

from gabor_cli.engine.numerics.arrays import Array
from gabor_cli.errors import GaborError
from gabor_cli.files.access.source import Source
from gabor_cli.files.contents.hints import Reading
from gabor_cli.files.contents.rates import split_unit
from gabor_cli.files.formats.text.cells import TableError
from gabor_cli.files.formats.text.layout import Column
from gabor_cli.files.formats.text.reader import TextTable
from gabor_cli.records import record
from gabor_cli.system import feedback
from gabor_cli.units import hertz_in, is_time_or_rate, seconds_in

_DELAY, _DOPPLER, _REAL, _IMAGINARY = "a delay", "a Doppler shift", "the real gain", "the imaginary gain"
_EXPECTED = "give delay in s, Doppler shift in Hz, and the real and imaginary part of the linear gain, in this order"

# The words that name each role, and the short ones that do so only if none of those is there.
_NAMES = {
    _DELAY: r"\w*delays?|taus?|τ",
    _DOPPLER: r"\w*dopplers?|nu|ν|fd",
    _IMAGINARY: r"[hg]?imag(inary)?(part|gain)?|(gain|[hg])?im(gain)?|quadrature",
    _REAL: r"[hg]?real(part|gain)?|(gain|[hg])?re(gain)?|inphase",
}
_SHORT_NAMES = {_DELAY: r"t|time|lag|toa", _DOPPLER: r"f|freq|frequency|shift", _IMAGINARY: r"q", _REAL: r"[ri]"}
_OTHER_UNIT = re.compile(
    r"db\w*|deg(rees?)?|rad(ians?)?|°|samp(les?)?|smp|taps|bins?|chips?|symbols?|(sub)?carriers?|cycles|idx|index"
    r"|norm(ali[sz]ed)?|ppm|k?m|met(er|re)s?|mps|km?ph|kmh|mph|knots"
)
_OTHER_QUANTITY = re.compile(
    r"phase|phi|φ|theta|angle|arg|power|pwr|mag(nitude)?|abs|velocity|speed|distance|range|loss"
)
_MAGNITUDE = re.compile(r"amp(l|litude)?")  # which with `re` or `im` names the gain
_FILLER = re.compile(r"path|tap|ray|shift|freq|frequency|time|excess|rel(ative)?|in|of|[a-z]")


@record
class _Heading:
    role: str | None  # None if the heading does not say
    size: float = 1.0  # of its unit, in s or Hz
    fault: str = ""  # the word that states another quantity or unit
    unknown: str = ""  # a word that might be a unit
    is_letter_i: bool = False  # which is in-phase beside a Q, and otherwise imaginary


def _words(text: str) -> list[str]:
    """The words of a heading, also where they are joined as in `pathDelayUs` or `delayus`."""
    text = re.sub(r"(?i)in[\W_]?phase", "inphase", text)
    text = re.sub(r"(?i)(delay|doppler)(?!s\b)", r"\1 ", text)
    text = re.sub(r"[kmMG]?Hz|(?<=[a-z]{2})[A-Z][a-z]", r" \g<0>", text)
    return re.findall(r"[^\W\d_]+|°", text)


def _understand(column: Column) -> _Heading:
    name, unit = split_unit(column.name)
    unit = column.unit.strip("-") or unit or column.unit  # a dash in the row of units yields to the heading
    words = _words(name)
    if not unit:
        unit = next((word for word in words[1:] if is_time_or_rate(word) and word.lower() not in ("h", "d")), "")
    words = [word.lower() for word in words if word != unit]
    named = (
        (role, word)
        for names in (_NAMES, _SHORT_NAMES)
        for role, pattern in names.items()
        for word in words
        if re.fullmatch(pattern, word)
    )
    role, naming = next(named, (_DELAY if seconds_in(unit) else _DOPPLER if hertz_in(unit) else None, ""))
    for word in words + [word.lower() for word in _words(unit) if not is_time_or_rate(unit)]:
        if _OTHER_UNIT.fullmatch(word) or _OTHER_QUANTITY.fullmatch(word) or (not role and _MAGNITUDE.fullmatch(word)):
            return _Heading(role, fault=word)
    if role not in (_DELAY, _DOPPLER):
        return _Heading(role, is_letter_i=naming == "i")
    size = seconds_in(unit or "s") if role == _DELAY else hertz_in(unit or "Hz")
    unknown = (word for word in words if not unit and word != naming and not _FILLER.fullmatch(word))
    return _Heading(role, size, unknown=next(unknown, "")) if size else _Heading(role, fault=unit)


def _is_index(column: Column, values: Array) -> bool:
    """Whether a column that is one too many numbers the paths."""
    is_rising = (values == np.rint(values)).all() and (np.diff(values) > 0).all()
    if not column.name:
        return bool(is_rising and values[0] in (0, 1) and values[-1] - values[0] == len(values) - 1)
    return bool(is_rising and (_understand(column).role is None or column.name == "i"))


def _in_order(source: Source, columns: list[Column], table: Array, dims: int) -> Array:
    """The columns of (paths, 2·dims + 2) as delays in s, Doppler shifts in Hz, and real and imaginary gain."""
    roles = [_DELAY] * dims + [_DOPPLER] * dims + [_REAL, _IMAGINARY]
    headings = [_understand(column) for column in columns]
    if all(heading.role != _IMAGINARY for heading in headings):
        headings = [_Heading(_IMAGINARY) if heading.is_letter_i else heading for heading in headings]
    free = list(range(len(roles)))
    ordered = np.empty_like(table)
    # Headings that name their role take its first place, and the others fill what is left in their order.
    for at in sorted(range(len(columns)), key=lambda at: headings[at].role is None):
        heading, label = headings[at], columns[at].label
        if heading.fault:
            raise source.error(
                f"has {label} among its paths, where '{heading.fault}' is another quantity or unit; {_EXPECTED}"
            )
        place = next((place for place in free if heading.role in (None, roles[place])), None)
        if place is None:
            raise source.error(f"has {heading.role} too many in its paths, namely {label}; {_EXPECTED}")
        free.remove(place)
        ordered[:, place] = table[:, at] * heading.size
        if heading.unknown or (columns[at].name and not heading.role):
            unit = {_DELAY: " in s", _DOPPLER: " in Hz"}.get(roles[place], "")
            feedback.warn(
                f"{source.name}: the heading {label} is not understood, and is taken as {roles[place]}{unit}; "
                "write headings such as delay (us),doppler (Hz),real,imag"
            )
    return ordered


def read_path_table(source: Source, dims: int) -> Array:
    """The numbers of a table, as paths along `dims` axes if it has as many columns as those."""
    try:
        text = TextTable(source, Reading(time_column="none"))
    except TableError as error:
        raise GaborError(error.args[0]) from None
    columns = text.columns
    table = np.atleast_2d(text.array().load_numbers())
    if table.dtype.kind == "c" or table.shape[1] != len(columns):
        return table
    while len(columns) > 2 * dims + 2 and _is_index(columns[0], table[:, 0]):
        feedback.note(f"{source.name}: {columns[0].label} numbers the paths, and is passed over")
        columns, table = columns[1:], table[:, 1:]
    return _in_order(source, columns, table, dims) if len(columns) == 2 * dims + 2 else table
