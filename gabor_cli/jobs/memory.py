"""Tell the user, before it starts, of a job that needs more memory than is usual."""

from gabor_cli.engine.lattices.system import System
from gabor_cli.system import feedback
from gabor_cli.system.limits import format_size, require_memory

_USUAL_BYTES = 150e6


def announce_memory(size: float, what: str, remedy: str) -> None:
    """Refuse a job of so many bytes if they are not there, and give a note if they are more than is usual."""
    require_memory(size, what, remedy)
    if size > _USUAL_BYTES:
        feedback.note(f"{what} needs about {format_size(size)} of memory; {remedy}")


def announce_stagger(system: System, lanes: int) -> None:
    """Announce the memory of a staggered lattice, which is worked as Q lattices of the hop Qa and so grows as Q².

    The factors are fitted to measured peaks: that of M to the dual window, and that of a to the transform.
    """
    if system.stagger:
        size = 110e6 + system.stagger.Q**2 * max(160 * system.bins, 450 * system.hop * lanes)
        announce_memory(size, f"--stagger {system.stagger} on this lattice", "a smaller Q, -a or -M needs less")
