"""The `preemption` model: the chosen case first, then every case on the same arrivals, seed by seed."""

from dataclasses import replace
from functools import partial

from planning.errors import InputError, NoPlan
from planning.mpls.preemption.arrivals import Arrivals
from planning.mpls.preemption.cases import CASES, Layouts, offline_parameters
from planning.mpls.preemption.entry import CaseName, PreemptionParameters
from planning.mpls.preemption.report import first_run_plan
from planning.mpls.preemption.simulation import Run, Score, simulate
from planning.mpls.preemption.study import with_study
from planning.mpls.protect.problem import MOST_ROUTES, build_problem
from planning.network import Network
from planning.plan import Plan
from planning.progress import Progress


def solve(network: Network, parameters: PreemptionParameters, progress: Progress) -> Plan:
    if parameters.failures == "none":
        raise InputError(
            "preemption counts the LSPs lost in failures, so failures cannot be none. Try links."
        )
    problem = build_problem(network, offline_parameters(parameters), progress)
    layouts, arrivals = Layouts(problem, parameters, progress), Arrivals(problem, parameters.arrivals)
    if parameters.show_generated and arrivals.generated * len(problem.failures) > MOST_ROUTES:
        raise InputError(
            f"{arrivals.generated:,} generated LSPs in {len(problem.failures):,} states are too many to show. "
            "Turn off show_generated, or choose fewer arrivals or failures."
        )
    chosen = parameters.case

    def run(case: CaseName, seed: int) -> Run | None:
        requests = [*layouts.requests, *arrivals.draw(seed)]
        return simulate(problem, requests, layouts.schemes(CASES[case], seed), parameters.metric, progress)

    try:
        first = run(chosen, parameters.seed)
    except NoPlan as refusal:
        if progress.over:
            raise
        advice = "Cases V and VI need no such plan: they place the priority-0 LSPs that fit."
        raise NoPlan(f"{refusal} {advice}", refusal.proved) from None
    if first is None:
        raise NoPlan(
            "The time ran out before one run was simulated. Raise time_limit, or choose fewer failures."
        )
    plan = first_run_plan(problem, first, arrivals.generated, parameters.show_generated)
    scores: dict[CaseName, list[Score]] = {case: [] for case in CASES if parameters.compare or case == chosen}
    done = 0
    for seed in range(parameters.seed, parameters.seed + parameters.runs):
        # A seed counts only once every case has had it, so that the cases are compared like for like.
        this_seed: dict[CaseName, Score] = {}
        for case in sorted(scores, key=lambda case: case != chosen):
            try:
                result = first if (case, seed) == (chosen, parameters.seed) else run(case, seed)
            except NoPlan as refusal:
                if not progress.over:
                    plan = replace(plan, warnings=(*plan.warnings, f"Case {case} is left out. {refusal}"))
                    del scores[case]
                    continue
                result = None
            if result is None:
                warning = "The study ended early, with one run of the chosen case alone."
                if scores[chosen]:
                    warning = f"The study ended after {len(scores[chosen])} of its {parameters.runs} runs."
                plan = replace(plan, status="stopped", warnings=(*plan.warnings, warning))
                return with_study(plan, chosen, scores if scores[chosen] else {chosen: [first.score]})
            this_seed[case], done = result.score, done + 1
            progress.report("simulate", done, plan.objective, run=seed - parameters.seed + 1)
            if done == 1:
                progress.offer(partial(with_study, plan, chosen, {chosen: [first.score]}))
        scores = {case: [*earlier, this_seed[case]] for case, earlier in scores.items()}
        progress.offer(partial(with_study, plan, chosen, dict(scores)))
    return with_study(plan, chosen, scores)
