"""pyNTM's side of the IGP benchmark. It runs in an environment of its own, and speaks JSON on stdin and stdout."""

import json
import sys
import time
from contextlib import redirect_stdout

from pyNTM import Demand, Model, Node


def main() -> None:
    network = json.load(sys.stdin)
    model = Model(set(), set(), set(), set())
    for name in network["nodes"]:
        model.add_node(Node(name))
    for name, source, target, weights, capacity in network["links"]:
        ends = model.get_node_object(source), model.get_node_object(target)
        model.add_circuit(*ends, name, name, *map(int, weights), capacity)
    # add_demand validates the whole model each time, which is set-up and no part of the sweep.
    model.demand_objects |= {
        Demand(model.get_node_object(source), model.get_node_object(target), volume, name)
        for name, source, target, volume in network["demands"]
    }
    states, start = [], time.perf_counter()
    for failed in [None, *network["links"][: network["failures"]]]:
        if failed:
            model.fail_interface(*failed[:2])
        with redirect_stdout(sys.stderr):
            model.update_simulation()
        traffic = {
            (i.name, i.node_object.name): 0.0 if i.failed else i.traffic for i in model.interface_objects
        }
        states.append([traffic[link[0], end] for link in network["links"] for end in link[1:3]])
        if failed:
            model.unfail_interface(*failed[:2])
    json.dump({"seconds": time.perf_counter() - start, "loads": states}, sys.stdout)


if __name__ == "__main__":
    main()
