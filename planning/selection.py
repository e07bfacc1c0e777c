"""A choice of rows from the network's tables, by name."""

from collections.abc import Iterable
from dataclasses import dataclass

from planning.columns import TABLES
from planning.network import Network, TableName
from planning.wording import count, joined


@dataclass(frozen=True, slots=True)
class Selection:
    nodes: frozenset[str] = frozenset()
    links: frozenset[str] = frozenset()
    fibers: frozenset[str] = frozenset()
    demands: frozenset[str] = frozenset()
    failures: frozenset[str] = frozenset()

    @staticmethod
    def of(table: TableName, names: Iterable[str]) -> "Selection":
        return Selection(**{table: frozenset(names)})

    def names(self, table: TableName) -> frozenset[str]:
        names: frozenset[str] = getattr(self, table)
        return names

    def within(self, network: Network) -> "Selection":
        """Only what `network` has."""
        if all(network.index(table).keys() >= self.names(table) for table in TABLES):
            return self
        return Selection(*(self.names(table).intersection(network.index(table)) for table in TABLES))

    def __len__(self) -> int:
        return sum(len(self.names(table)) for table in TABLES)

    def __or__(self, other: "Selection") -> "Selection":
        return Selection(*(self.names(table) | other.names(table) for table in TABLES))

    def __sub__(self, other: "Selection") -> "Selection":
        return Selection(*(self.names(table) - other.names(table) for table in TABLES))

    def __str__(self) -> str:
        parts = [count(len(self.names(table)), table[:-1]) for table in TABLES if self.names(table)]
        return joined(parts) or "nothing"
