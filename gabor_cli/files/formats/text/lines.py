"""Split the bytes of a text file into lines, a bounded number at a time."""

import codecs
import io
import re
from collections.abc import Iterator

from gabor_cli.files.access.source import Source
from gabor_cli.system import feedback

LONGEST_LINE = 1 << 20  # characters

_PART_BYTES = 1 << 18
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile("[\0-\x08\x0e-\x19\x1c-\x1f]")
_CODE_PAGE = "gabor-windows-1252"  # an error handler: what is not UTF-8 is taken to be in this code page


def _as_code_page(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error(_CODE_PAGE, _as_code_page)


def _decoder(source: Source) -> codecs.IncrementalDecoder:
    """The decoder that the byte-order mark asks for, or else the places of the zeros in wide characters."""
    head = source.read(0, 512)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
    for zeros, others, name in ((head[1::2], head[::2], "utf-16-le"), (head[::2], head[1::2], "utf-16-be")):
        if encoding is None and 2 * zeros.count(0) > len(zeros) > 8 * others.count(0):
            encoding = name
    return codecs.getincrementaldecoder(encoding or "utf-8-sig")("replace" if encoding else _CODE_PAGE)


def opening_text(source: Source, count: int) -> str | None:
    """The first `count` bytes as text; None if they are not text."""
    try:
        text = _decoder(source).decode(source.read(0, count))
    except UnicodeError:
        return None
    return None if _CONTROL.search(text.rstrip("\0")) else text


def has_final_line_end(source: Source) -> bool:
    return source.read(max(source.size - 8, 0), 8).rstrip(b"\0\x1a").endswith((b"\n", b"\r"))


def _with_line_feeds(text: str) -> str:
    """Turn every line end into \\n. Python's decoder is much faster than `replace`, but takes \\r\\r\\n for two."""
    decoder = io.IncrementalNewlineDecoder(None, translate=True)
    translated = decoder.decode(text, final=True)
    if decoder.newlines == "\r\n":
        return translated
    return decoder.decode(text.replace("\r\r\n", "\n"), final=True)


def _texts(source: Source) -> Iterator[str]:
    """The text in parts, with \\n for every kind of line end."""
    decoder = _decoder(source)
    offsets = range(0, source.size, _PART_BYTES)
    held = ""
    for offset in offsets:
        is_last = offset == offsets[-1]
        text = held + decoder.decode(source.read(offset, _PART_BYTES), is_last)
        held = ""
        if is_last:
            text = text.rstrip("\x1a\0")  # the end mark of DOS, and the padding of loggers
        elif text.endswith("\r"):
            held = text[-2:] if text.endswith("\r\r") else "\r"
            text = text.removesuffix(held)
        yield _with_line_feeds(text) if "\r" in text else text


def _whole_lines(text: str) -> int:
    """How much of the text is whole lines, without the last if it ends within quotes."""
    end = text.rfind("\n") + 1
    if '"' in text and text.count('"', 0, end) % 2:
        before = end
        while before and end - before < _PART_BYTES // 8:
            line_start = text.rfind("\n", 0, before - 1) + 1
            if text.count('"', line_start, before) % 2:
                return line_start
            before = line_start
    return end


def _parts(source: Source) -> Iterator[tuple[int, str]]:
    """Some whole lines at a time, without the last line end, and the number of the first of them."""
    number = 1
    rest = ""
    for text in _texts(source):
        text = rest + text
        if len(text) > LONGEST_LINE and "\n" not in text[: LONGEST_LINE + 1]:
            raise source.error(
                f"is text whose line {number} is longer than {LONGEST_LINE} characters, the limit for CSV; "
                "write one sample to a line"
            )
        end = _whole_lines(text)
        rest = text[end:]
        if end:
            yield number, text[: end - 1]
            number += text.count("\n", 0, end)
    if rest:
        yield number, rest.removesuffix("\n")


def parts_after(source: Source, skipped: int, advance: feedback.Advance = lambda _: None) -> Iterator[tuple[int, str]]:
    """The parts of a text after its first lines, each with its line number. `advance` is given their sizes."""
    for first_line, text in _parts(source):
        if (count := skipped + 1 - first_line) <= 0:
            yield first_line, text
        elif count <= text.count("\n"):
            yield skipped + 1, text.split("\n", count)[count]
        advance(len(text) + 1)
