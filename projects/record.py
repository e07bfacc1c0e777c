"""What a project holds, in memory."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from uuid import uuid4

from planning.network import Network
from planning.plan import Plan
from planning.progress import Event


def _new_key() -> str:
    return uuid4().hex


def _now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


@dataclass(frozen=True)
class Scenario:
    """A named variant of the network. Its key stays the same through renaming."""

    name: str
    network: Network
    key: str = field(default_factory=_new_key)


@dataclass(frozen=True)
class SweepPoint:
    """A run's place in a sweep."""

    sweep: str
    """The same for every point of one sweep."""
    index: int
    values: dict[str, str | int | float | bool | None]


@dataclass(frozen=True, eq=False)
class Run:
    """One model run with all that is needed to read it later. It never changes once made."""

    network: Network
    """The input, as it was."""
    plan: Plan
    history: tuple[Event, ...] = ()
    scenario: str = ""
    """The key of the scenario that it ran on."""
    number: int = 0
    """Counts from 1 within a project; 0 until it is added to one."""
    started: str = field(default_factory=_now)
    point: SweepPoint | None = None
    key: str = field(default_factory=_new_key)

    def outdated_by(self, network: Network) -> bool:
        """Whether `network` differs from the input in more than its name."""
        return replace(network, name=self.network.name) != self.network
