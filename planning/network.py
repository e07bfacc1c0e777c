"""The network and its parts: the words that every other file uses.

Everything here is immutable, so an edit makes a new `Network` that shares its unchanged rows. Each
field's range, label and help are stated once, in its annotation; `columns` turns them into tables.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Annotated, Any, Literal

from pydantic import Field

BANDWIDTH = "bandwidth"
"""Stands for the network's own unit wherever a unit is named."""

LARGEST = 1e18
"""No real quantity is larger, and solvers read anything much above it as infinity."""

Role = Literal["primary", "backup"]
LinkMode = Literal["duplex", "shared"]
TableName = Literal["nodes", "links", "fibers", "demands", "failures"]

Name = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(ge=-LARGEST, le=LARGEST, allow_inf_nan=False)]
Amount = Annotated[float, Field(ge=0, le=LARGEST, allow_inf_nan=False)]
Positive = Annotated[float, Field(gt=0, le=LARGEST, allow_inf_nan=False)]
Fraction = Annotated[float, Field(ge=0, le=1, allow_inf_nan=False)]
Correlation = Annotated[float, Field(ge=-1, le=1, allow_inf_nan=False)]
Count = Annotated[int, Field(ge=0, le=10**9)]
Split = Annotated[int, Field(ge=1, le=10**9)]


def _about(title: str, description: str, unit: str = "", alias: str | None = None) -> Any:
    return Field(
        title=title, description=description, alias=alias, json_schema_extra={"unit": unit} if unit else None
    )


Label = Annotated[Name, _about("Name", "Unique within its list.")]
Source = Annotated[Name, _about("From", "The node at one end.")]
Target = Annotated[Name, _about("To", "The node at the other end.")]
Length = Annotated[Amount | None, _about("Length", "Taken from the coordinates if empty.", "km")]
RiskGroups = Annotated[tuple[Name, ...], _about("SRLGs", "The shared-risk groups that it fails with.")]
Mtbf = Annotated[Positive | None, _about("MTBF", "Mean time between failures.", "h")]
Mttr = Annotated[Amount | None, _about("MTTR", "Mean time to repair.", "h")]
LeastCapacity = Annotated[
    Amount | None, _about("Least capacity", "A design gives it at least this much.", BANDWIDTH)
]
MostCapacity = Annotated[
    Amount | None, _about("Most capacity", "A design gives it at most this much.", BANDWIDTH)
]


@dataclass(frozen=True, slots=True)
class Node:
    """A site, with a router unless it is optical only."""

    name: Label
    x: Annotated[Number | None, _about("X", "Longitude, on a geographic map.")] = None
    y: Annotated[Number | None, _about("Y", "Latitude, on a geographic map.")] = None
    router: Annotated[bool, _about("Router", "Off for an optical-only site.")] = True
    mtbf: Mtbf = None
    mttr: Mttr = None


@dataclass(frozen=True, slots=True)
class Lightpath:
    """One route of an IP link through the fibers, from the link's source."""

    fibers: tuple[Name, ...]
    volume: Amount | None = None
    """Where it is not given, the link's primary lightpaths share its capacity equally."""
    role: Role = "primary"


@dataclass(frozen=True, slots=True)
class Link:
    """An IP link. It runs both ways; forward is from `source` to `target`."""

    name: Label
    source: Source
    target: Target
    capacity: Annotated[Amount | None, _about("Capacity", "What is installed.", BANDWIDTH)] = None
    weight: Annotated[Amount, _about("Weight", "The IGP metric.")] = 1.0
    capacity_reverse: Annotated[
        Amount | None, _about("Reverse capacity", "As forward if empty. Duplex mode only.", BANDWIDTH)
    ] = None
    weight_reverse: Annotated[Amount | None, _about("Reverse weight", "As forward if empty.")] = None
    cost: Annotated[Amount, _about("Cost", "The price of one unit of capacity, or of one module.")] = 1.0
    max_tunnels: Annotated[Count | None, _about("Tunnel limit", "No limit if empty.")] = None
    length: Length = None
    delay: Annotated[Amount | None, _about("Delay", "One way. Taken from the length if empty.", "ms")] = None
    srlgs: RiskGroups = ()
    lightpaths: Annotated[tuple[Lightpath, ...], _about("Lightpaths", "Its routes through the fibers.")] = ()
    split: Annotated[Split | None, _about("Split", "Diverse lightpaths; overrides the parameter.")] = None
    min_capacity: LeastCapacity = None
    max_capacity: MostCapacity = None
    mtbf: Mtbf = None
    mttr: Mttr = None

    @property
    def capacities(self) -> tuple[float | None, float | None]:
        """Forward and reverse capacity."""
        return self.capacity, self.capacity if self.capacity_reverse is None else self.capacity_reverse

    @property
    def weights(self) -> tuple[float, float]:
        """Forward and reverse weight."""
        return self.weight, self.weight if self.weight_reverse is None else self.weight_reverse


@dataclass(frozen=True, slots=True)
class Fiber:
    """A DWDM span between two sites."""

    name: Label
    source: Source
    target: Target
    capacity: Annotated[Amount | None, _about("Capacity", "What is installed.", BANDWIDTH)] = None
    cost: Annotated[Amount, _about("Cost", "The price of one unit of capacity, or of one system.")] = 1.0
    length: Length = None
    srlgs: RiskGroups = ()
    min_capacity: LeastCapacity = None
    max_capacity: MostCapacity = None
    mtbf: Mtbf = None
    mttr: Mttr = None


@dataclass(frozen=True, slots=True)
class Demand:
    """Traffic of one class from one router to another."""

    name: Label
    source: Annotated[Name, _about("From", "Where the traffic enters.")]
    target: Annotated[Name, _about("To", "Where the traffic leaves.")]
    volume: Annotated[Amount, _about("Volume", "The traffic offered.", BANDWIDTH)] = 0.0
    service_class: Annotated[str | None, _about("Class", "Its service class.", alias="class")] = None
    revenue: Annotated[Amount, _about("Revenue", "Earned for each unit carried.")] = 1.0
    max_share: Annotated[Fraction, _about("Most share", "The largest fraction on any one tunnel.")] = 1.0
    weight: Annotated[Amount, _about("Weight", "Its importance when capacity is shared fairly.")] = 1.0
    min: Annotated[Amount, _about("Least", "The least that a fair share gives it.", BANDWIDTH)] = 0.0
    max: Annotated[Amount | None, _about("Most", "The most that a fair share gives it.", BANDWIDTH)] = None
    priority: Annotated[Count, _about("Priority", "0 is the highest, and is protected.")] = 0
    scv: Annotated[Amount, _about("Burstiness", "Squared coefficient of variation; 1 is Poisson.")] = 1.0
    correlation: Annotated[Correlation, _about("Correlation", "How long its bursts persist.")] = 0.0
    waypoints: Annotated[tuple[Name, ...], _about("Waypoints", "Routers that it is steered through.")] = ()
    hop_cost: Annotated[Amount | None, _about("Hop cost", "Overrides the parameter.")] = None
    distortion_weight: Annotated[Amount | None, _about("Distortion weight", "Overrides the parameter.")] = (
        None
    )
    split: Annotated[Split | None, _about("Split", "Diverse paths; overrides the parameter.")] = None


@dataclass(frozen=True, slots=True)
class DemandTerms:
    """A demand's weight and bounds while one failure lasts. What is not given stays as usual."""

    weight: Amount | None = None
    min: Amount | None = None
    max: Amount | None = None


@dataclass(frozen=True, slots=True)
class Failure:
    """What is broken in one state of the network."""

    name: Label
    links: Annotated[Mapping[Name, Fraction], _about("Links", "Each with the fraction of capacity left.")] = (
        field(default_factory=dict)
    )
    fibers: Annotated[
        Mapping[Name, Fraction], _about("Fibers", "Each with the fraction of capacity left.")
    ] = field(default_factory=dict)
    nodes: Annotated[tuple[Name, ...], _about("Nodes", "Sites that are down, with all that ends there.")] = ()
    demands: Annotated[
        Mapping[Name, DemandTerms], _about("Demand terms", "Weights and bounds that hold in this state.")
    ] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class ClassDistortion:
    """How much a stream of one class and a stream of another disturb each other on one tunnel."""

    first: Name
    second: Name
    value: Amount


Row = Node | Link | Fiber | Demand | Failure


@dataclass(frozen=True)
class Network:
    """Both layers of a backbone, its traffic and the failures that it should survive."""

    nodes: tuple[Node, ...] = ()
    links: tuple[Link, ...] = ()
    fibers: tuple[Fiber, ...] = ()
    demands: tuple[Demand, ...] = ()
    failures: tuple[Failure, ...] = ()
    name: str = ""
    unit: Name = "Mbit/s"
    link_mode: LinkMode = "duplex"
    coordinates: Literal["geographic", "plain"] | None = None
    distortions: tuple[ClassDistortion, ...] = ()

    def __getstate__(self) -> dict[str, object]:
        """Leave the caches out: another thread may be filling one while this is sent to a solver."""
        return {part.name: getattr(self, part.name) for part in fields(self)}

    @cached_property
    def node_index(self) -> Mapping[str, int]:
        return {node.name: i for i, node in enumerate(self.nodes)}

    @cached_property
    def link_index(self) -> Mapping[str, int]:
        return {link.name: i for i, link in enumerate(self.links)}

    @cached_property
    def fiber_index(self) -> Mapping[str, int]:
        return {fiber.name: i for i, fiber in enumerate(self.fibers)}

    @cached_property
    def demand_index(self) -> Mapping[str, int]:
        return {demand.name: i for i, demand in enumerate(self.demands)}

    @cached_property
    def failure_index(self) -> Mapping[str, int]:
        return {failure.name: i for i, failure in enumerate(self.failures)}

    def node(self, name: str) -> Node:
        return self.nodes[self.node_index[name]]

    def link(self, name: str) -> Link:
        return self.links[self.link_index[name]]

    def fiber(self, name: str) -> Fiber:
        return self.fibers[self.fiber_index[name]]

    def demand(self, name: str) -> Demand:
        return self.demands[self.demand_index[name]]

    def rows(self, table: TableName) -> tuple[Row, ...]:
        rows: tuple[Row, ...] = getattr(self, table)
        return rows

    def index(self, table: TableName) -> Mapping[str, int]:
        """Each row's position in `table`, by name."""
        index: Mapping[str, int] = getattr(self, f"{table[:-1]}_index")
        return index

    @property
    def shared(self) -> bool:
        """Whether both directions of a link draw on one capacity."""
        return self.link_mode == "shared"

    @cached_property
    def installed(self) -> Mapping[str, tuple[float, float]]:
        """Forward and reverse capacity, for the links that give one. In shared mode the two are the same."""
        both_ways = ((link.name, *link.capacities) for link in self.links)
        return {
            name: (forward, forward if self.shared or reverse is None else reverse)
            for name, forward, reverse in both_ways
            if forward is not None
        }

    @cached_property
    def srlgs(self) -> tuple[str, ...]:
        spans: tuple[Link | Fiber, ...] = (*self.links, *self.fibers)
        return tuple(dict.fromkeys(group for span in spans for group in span.srlgs))

    @cached_property
    def positions(self) -> Mapping[str, tuple[float, float]]:
        """Where the nodes are, for those that say. Positions that are all equal count as missing."""
        placed = {n.name: (n.x, n.y) for n in self.nodes if n.x is not None and n.y is not None}
        return {} if len(placed) > 1 and len(set(placed.values())) == 1 else placed

    @cached_property
    def geographic(self) -> bool:
        """Whether x and y are longitude and latitude. Unless stated, whole numbers mean a drawing."""
        if self.coordinates is not None:
            return self.coordinates == "geographic"
        points = self.positions.values()
        on_earth = all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
        return on_earth and any(x % 1 or y % 1 for x, y in points)
