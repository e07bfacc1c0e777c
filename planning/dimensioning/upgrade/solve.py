"""The `upgrade` model."""

from planning.dimensioning.upgrade.entry import UpgradeParameters
from planning.dimensioning.upgrade.optimal import OptimalSizing
from planning.dimensioning.upgrade.report import make_plan
from planning.dimensioning.upgrade.shortest import size_for_igp
from planning.dimensioning.upgrade.study import build_study
from planning.network import Network
from planning.plan import Plan
from planning.progress import Progress


def solve(network: Network, parameters: UpgradeParameters, progress: Progress) -> Plan:
    study = build_study(network, parameters)
    if parameters.routing == "igp":
        return make_plan(study, size_for_igp(study, progress))
    sizing = OptimalSizing(study, progress, lambda answer: progress.offer(lambda: make_plan(study, answer())))
    with progress.within(0.95 * progress.remaining):  # Listing every route in every state takes the rest.
        return make_plan(study, sizing.solve())
