"""The types of headerless samples, by SigMF's names: r or c, then f, i or u, the bits, and the byte order."""

import re

from gabor_cli.records import record

_NAME = re.compile(r"(?P<field>[rc])(?P<kind>[fiu])(?P<bits>8|16|32|64)(?:_(?P<order>le|be))?")
_ALIAS = re.compile(r"(?P<field>[rc]?)(?P<kind>[fisu])(?P<bits>\d+)_?(?P<order>le|be)?")
_OTHER_NAMES = {"cfile": "cf32", "fc32": "cf32", "fc64": "cf64", "sc16": "cs16", "sc8": "cs8"}
_BITS = {"f": (32, 64), "i": (8, 16, 32), "u": (8, 16, 32)}
_ORDERS = {"le": "<", "be": ">"}


@record
class RawType:
    is_complex: bool
    kind: str  # f, i or u
    bits: int  # of each part
    order: str = "le"

    @property
    def name(self) -> str:
        order = f"_{self.order}" if self.bits > 8 else ""
        return f"{'c' if self.is_complex else 'r'}{self.kind}{self.bits}{order}"

    @property
    def part_type(self) -> str:
        """NumPy's name for the type of one real number."""
        return f"{_ORDERS[self.order]}{self.kind}{self.bits // 8}"

    @property
    def sample_bytes(self) -> int:
        return self.bits // 4 if self.is_complex else self.bits // 8

    @property
    def full_scale(self) -> int:
        """What a stored number is divided by."""
        return 1 if self.kind == "f" else 1 << (self.bits - 1)

    @property
    def zero(self) -> int:
        """What is subtracted before that."""
        return self.full_scale if self.kind == "u" else 0


def _from_match(match: re.Match[str] | None) -> RawType | None:
    if match is None:
        return None
    kind = match["kind"].replace("s", "i")
    if int(match["bits"]) not in _BITS[kind]:
        return None
    return RawType(match["field"] == "c", kind, int(match["bits"]), match["order"] or "le")


def sigmf_type(name: str) -> RawType | None:
    """The sample type that has this name in SigMF, without aliases."""
    return _from_match(_NAME.fullmatch(name))


def raw_type(text: str) -> RawType | None:
    """The sample type of a SigMF name or an alias such as cs16 or s16le. It is little-endian unless stated."""
    text = text.lower()
    return _from_match(_ALIAS.fullmatch(_OTHER_NAMES.get(text, text)))


def subtype_of(raw: RawType) -> str:
    """The sample format of audio that holds one part of these samples without loss."""
    if raw.kind == "f":
        return "FLOAT" if raw.bits == 32 else "DOUBLE"
    return "PCM_U8" if raw.bits == 8 else f"PCM_{raw.bits}"
