from dataclasses import FrozenInstanceError, field, replace

import pytest

from gabor_cli.records import record


@record
class Base:
    first: int
    second: int = 2


@record
class Derived(Base):
    notes: list[str] = field(default_factory=list)

    def __post_init__(self):
        self.notes.append("made")


def test_a_record_is_made_as_a_dataclass_is():
    assert vars(Derived(1)) == vars(Derived(second=2, first=1)) == {"first": 1, "second": 2, "notes": ["made"]}
    assert replace(Base(1), second=3) == Base(1, 3) != Base(1)


@pytest.mark.parametrize(("values", "named"), [((), {}), ((1, 2, 3), {}), ((1,), {"first": 1}), ((1,), {"third": 3})])
def test_wrong_arguments_are_refused(values, named):
    with pytest.raises(TypeError):
        Base(*values, **named)


def test_a_record_cannot_be_changed():
    @record
    class Size:
        rows: int

    size = Size(1)
    with pytest.raises(FrozenInstanceError, match=r"Size\.rows"):
        size.rows = 2
    with pytest.raises(FrozenInstanceError):
        del size.rows
    assert size == Size(1)
