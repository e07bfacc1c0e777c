"""The `auto` and `exact` methods: round the LP, re-plan small parts exactly, then branch and bound."""



from planning.graph.arcs import Floats
from planning.mpls.tunnels.candidates import Candidates
from planning.mpls.tunnels.entry import TunnelParameters
from planning.mpls.tunnels.incumbent import Incumbent
from planning.mpls.tunnels.programs import relaxation
from planning.mpls.tunnels.repair import repair
from planning.progress import Progress


def search(
    candidates: Candidates, parameters: TunnelParameters, best: Incumbent[Floats], progress: Progress
) -> None:
    whole = relaxation(candidates, parameters, traffic=True, tunnels=True)
    relaxed = whole.maximise(candidates.gain * candidates.most - candidates.setup_cost, progress)
    if relaxed is None:
        return
    best.tighten(relaxed.objective)
    best.report("relaxation")
    traffic = relaxation(candidates, parameters, traffic=True, tunnels=False)
    best.consider(repair(traffic, relaxed.values, progress))
    best.report("rounding")
