"""A small network in which every field differs from its default, under awkward names."""

from planning.network import (
    ClassDistortion,
    Demand,
    DemandTerms,
    Failure,
    Fiber,
    Lightpath,
    Link,
    Network,
    Node,
)

A, B, C = "Łódź", "007", "x'); drop table nodes;--"

EVERYTHING = Network(
    nodes=(
        Node(A, 19.46, 51.76, True, 9e4, 2.0),
        Node(B, 21.0, 52.2),
        Node(C, 17.0, 51.1),
        Node("hut", router=False),
    ),
    links=(
        Link(
            *("<b>1</b>", A, B, 10.0, 2.0, 8.0, 3.0, 1.5, 7, 120.0, 0.7, ("duct, north",)),
            (Lightpath(("f1",), 10.0), Lightpath(("f2", "f3"), None, "backup")),
            *(2, 1.0, 99.0, 5e4, 4.0),
        ),
        Link("$2$", B, C, 20.0),
        Link("=3", A, C, 5.0),
    ),
    fibers=(
        Fiber("f1", A, B, 400.0, 2.5, 118.0, ("duct, north",), 10.0, 800.0, 2e4, 12.0),
        Fiber("f2", A, "hut"),
        Fiber("f3", B, "hut"),
    ),
    demands=(
        Demand("d1", A, C, 12.0, "gold", 5.0, 0.75, 2.0, 0.5, 50.0, 1, 4.5, 0.9, (B,), 0.1, 0.2, 2),
        Demand("d2", C, B, 1 / 3),
    ),
    failures=(Failure("storm", {"$2$": 0.5}, {"f1": 0.0}, ("hut",), {"d1": DemandTerms(3.0, 0.1, 9.0)}),),
    name="Everything",
    unit="Gbit/s",
    coordinates="geographic",
    distortions=(ClassDistortion("gold", "gold", 1.25),),
)
