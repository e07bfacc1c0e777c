"""Finding the present row that a merged row updates."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from planning.network import Demand, Fiber, Link, Row, TableName
from projects.formats.draft import Fields
from projects.formats.names import NodeNames

_DIRECTED = ("capacity_reverse", "weight_reverse", "lightpaths")


class Matcher:
    """Each row is found only once, so parallel rows pair up in their order."""

    def __init__(self, table: TableName, rows: Sequence[Row]) -> None:
        self.size = len(rows)
        self._table, self._rows = table, tuple(rows)
        self._free = {row.name: place for place, row in enumerate(rows)}
        self._nodes = NodeNames(self._free if table == "nodes" else ())

    def take(self, fields: Fields) -> int | None:
        """The position of the row with this name or, lacking one, these ends. Leaves in `fields` what to update."""
        if given := fields.pop("name", None):
            name: str = self._nodes.find(given) or given
            fields["name"] = name
            return self._free.pop(name, None)
        source, target = fields.get("source", ""), fields.get("target", "")
        # Written from its other end, a span is still the same span.
        either_way = self._table != "demands" and fields.keys().isdisjoint(_DIRECTED)
        for ends in [(source, target), (target, source)] if either_way else [(source, target)]:
            places = self._by_ends.get(ends, [])
            for place in places:
                row = self._rows[place]
                if (
                    isinstance(row, Demand)
                    and fields.get("service_class", row.service_class) != row.service_class
                ):
                    continue
                if self._free.pop(row.name, None) is not None:
                    places.remove(place)
                    del fields["source"], fields["target"]
                    return place
        return None

    @cached_property
    def _by_ends(self) -> Mapping[tuple[str, str], list[int]]:
        places = defaultdict(list)
        for place, row in enumerate(self._rows):
            if isinstance(row, Link | Fiber | Demand):
                places[row.source, row.target].append(place)
        return places
