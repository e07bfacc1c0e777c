"""Bounds on the probability that one demand is down, with elements failing independently.

Take a set of elements that keeps the demand up. Either all are up, or there is a first that is down; each
of those cases is then split in the same way. The cases never overlap, so their probabilities add up, and
those not yet examined are the whole distance between the bounds. Only elements that the demand would
really use are branched on, which reaches far deeper than listing all double and triple failures.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import count

Down = frozenset[int]
Witness = Callable[[Down], tuple[int, ...] | None]
"""Given the elements that are down: others that would keep the demand up, or None if none can."""


@dataclass(frozen=True, slots=True)
class Unavailability:
    at_least: float
    at_most: float
    blame: Mapping[int, float]
    """`at_least` by element. An outage is shared equally between the elements that are down in it."""

    @property
    def estimate(self) -> float:
        return (self.at_least + self.at_most) / 2

    def within(self, precision: float) -> bool:
        return self.at_most - self.at_least <= precision * self.at_least


def unavailability(
    witness: Witness, down: Sequence[float], most_cases: int, precision: float
) -> Unavailability:
    """Examine the likeliest cases first, until the bounds are within `precision` or `most_cases` are done."""
    order = count()
    cases: list[tuple[float, int, Down, tuple[int, ...]]] = [(-1.0, next(order), frozenset(), ())]
    blame: dict[int, float] = defaultdict(float)
    certain, open_ = 0.0, 1.0
    for _ in range(most_cases):
        if not cases or open_ <= 0.9 * precision * certain:
            break
        negated, _, failed, working = heapq.heappop(cases)
        probability = -negated
        open_ -= probability
        if (needed := witness(failed)) is None:
            certain += probability
            for element in failed:
                blame[element] += probability / len(failed)
            continue
        for element in needed:
            if down[element] and element not in working:
                heapq.heappush(
                    cases, (-probability * down[element], next(order), failed | {element}, working)
                )
                open_ += probability * down[element]
                probability *= 1 - down[element]
                working += (element,)
    return Unavailability(min(1.0, certain), min(1.0, certain - sum(case[0] for case in cases)), dict(blame))
