"""What comes of one point of a sweep, whether it ran on this machine or on a cluster."""

from collections.abc import Callable
from dataclasses import dataclass

from planning.errors import InputError, TrunklineError
from planning.plan import Plan
from planning.progress import Event
from projects import log


@dataclass(frozen=True)
class Outcome:
    plan: Plan
    history: tuple[Event, ...] = ()
    refused: bool = False
    """Whether the model would not take the input at all."""


def attempt(solve: Callable[[Callable[[Event], None]], Plan]) -> Outcome:
    """Call `solve` with a listener for its events. An error fails the point, and never the sweep."""
    history: list[Event] = []
    try:
        return Outcome(solve(history.append), tuple(history))
    except TrunklineError as error:
        return failure(str(error), refused=isinstance(error, InputError))
    except Exception as error:
        return failure(log.record(error))


def failure(reason: str, refused: bool = False) -> Outcome:
    return Outcome(Plan(status="failed", reason=reason, summary=reason), refused=refused)
