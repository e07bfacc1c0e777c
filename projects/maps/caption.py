"""The words above the map: which state it shows, and how the network fares in it."""

from collections.abc import Iterator, Mapping

from planning.wording import count, percent
from projects.maps.colouring import busiest, overloaded, unbuilt
from projects.maps.reading import Pair, Reading
from projects.maps.request import MapRequest, SpanKey


def caption(request: MapRequest, reading: Reading, changes: Mapping[SpanKey, Pair] | None) -> Iterator[str]:
    """A heading and a line of figures. Either may be empty."""
    links = {key[1]: gauge for key, gauge in reading.gauges.items() if key[0] == "links"}
    if reading.worst and request.plan:
        yield f"Worst case over {count(len(request.plan.states) - 1, 'failure')}"
    else:
        yield _failure_heading(reading) or ("Normal state" if reading.state else "")
    figures = []
    used = {name: max(gauge.utilisation) for name, gauge in links.items() if gauge.utilisation}
    if changes is not None:
        for table in ("links", "fibers"):
            moves = [max(pair, key=abs) for key, pair in changes.items() if key[0] == table]
            if any(moves):
                rises, falls = sum(move > 0 for move in moves), sum(move < 0 for move in moves)
                figures.append(f"{request.compare} up on {count(rises, table[:-1])}, down on {falls:,}")
    elif any(used.values()):
        first, *equals = busiest(used)
        level = percent(used[first])
        figures.append(
            f"{1 + len(equals):,} links at {level}" if equals else f"busiest link {level} ({first})"
        )
        if over := sum(map(overloaded, used.values())):
            figures.append(f"{over:,} overloaded")
    if reading.failed.fibers or reading.failed.nodes:
        figures.append(f"{count(sum(g.hit and not unbuilt(g) for g in links.values()), 'link')} hit")
    if reading.state and reading.state.unserved and not reading.worst:
        figures.append(f"{count(len(reading.state.unserved), 'demand')} cut off")
    if request.layer == "dwdm" and request.network.nodes and not request.network.fibers:
        figures = ["this network has no fibers"]
    line = " · ".join(figures)
    yield line[:1].upper() + line[1:]


def _failure_heading(reading: Reading) -> str:
    failed = reading.failed
    named = {"node": failed.nodes, "fiber": tuple(failed.fibers), "link": tuple(failed.links)}
    parts = [
        f"{noun} {names[0]}" if len(names) == 1 else count(len(names), noun)
        for noun, names in named.items()
        if names
    ]
    return f"Failure of {' and '.join(parts)}" if parts else ""
