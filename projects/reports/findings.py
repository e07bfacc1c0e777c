"""What a manager asks of a plan, in sentences: what it costs, what could go wrong, and how sure it is."""

from collections.abc import Mapping, Sequence

from planning.audit import exceeds
from planning.loads import planned_network, state_utilisations
from planning.network import Fiber, Link, Network
from planning.plan import Plan, State
from planning.wording import count, number, percent, quantity
from projects.maps.colouring import busiest, overloaded
from projects.reports.figures import distinct, figures, objective_heading, within_sentence

_FAILURE_WORDS = {"link": "link", "fiber": "fiber", "node": "site", "srlg": "risk group"}


def cost(network: Network, plan: Plan) -> str:
    network = planned_network(network, plan)
    sentences = [_purchase(network, plan), _reconfiguration(network, plan)]
    return " ".join(filter(None, sentences))


def risk(network: Network, plan: Plan) -> str:
    network = planned_network(network, plan)
    normal, failures = plan.states[0], plan.states[1:]
    if not failures:
        return f"With nothing failed, {_load_in_words(network, plan, normal)}. No failure was studied."
    worst = plan.worst_state
    which = (
        f"Of {count(len(failures), 'failure')} studied, the worst is"
        if failures[1:]
        else "The failure studied is"
    )
    if worst.revenue is not None and normal.revenue is not None:
        effect = (
            f"revenue is then {number(worst.revenue)}, against {number(normal.revenue)} with nothing failed"
        )
    else:
        effect = _load_in_words(network, plan, worst)
    cutting = [state for state in failures if state.unserved]
    if not cutting:
        return f"{which} {failure_words(worst)}: {effect}. No failure cuts a demand off."
    most = max(cutting, key=lambda state: len(state.unserved))
    return (
        f"{which} {failure_words(worst)}: {effect}. Traffic is cut off in {count(len(cutting), 'failure')}; "
        f"{failure_words(most)} cuts off {count(len(most.unserved), 'demand')}."
    )


def proof(network: Network, plan: Plan) -> str:
    if plan.audit is None:
        checked = "The plan has not been audited."
    else:
        checked = f"The plan passed an independent audit of {count(len(plan.audit.checks), 'check')}."
    stopped = " The run was stopped early." if plan.status == "stopped" else ""
    if plan.bound is None:
        return checked + stopped
    scope = " on the candidate paths" if plan.bound_scope == "candidate paths" else ""
    if plan.status == "optimal":
        return f"{checked} It is proved that no plan{scope} does better."
    bound = quantity(plan.bound, objective_heading(plan).unit, network.unit)
    return f"{checked}{stopped} No plan{scope} can do better than {bound}."


def failure_words(state: State) -> str:
    """A state's name within a sentence."""
    kind, _, name = state.name.partition(":")
    if name and kind in _FAILURE_WORDS:
        both = kind == "link" and len(state.failure.links) > 1
        return (
            f"the loss of links {' and '.join(state.failure.links)}"
            if both
            else f"the loss of {_FAILURE_WORDS[kind]} {name}"
        )
    return f"“{state.name}”"


def _load_in_words(network: Network, plan: Plan, state: State) -> str:
    used = {name: max(both) for name, both in state_utilisations(network, plan, state).items()}
    if not any(used.values()):
        return "no link carries traffic"
    first, *equals = busiest(used)
    level, overloads = percent(used[first]), sum(map(overloaded, used.values()))
    if overloads > 1:
        return f"{overloads:,} links are overloaded, {first} most of all at {level}"
    if overloads:
        return f"link {first} is overloaded, at {level}"
    if equals:
        return f"the {1 + len(equals):,} busiest links run at {level} of their capacity"
    return f"the busiest link, {first}, runs at {level} of its capacity"


def _purchase(network: Network, plan: Plan) -> str:
    if plan.capacities is None:
        return "No new equipment: the plan uses the capacity that is installed."
    parts = [
        _growth(network.links, plan.capacities.links, "link", network.unit),
        _growth(network.fibers, plan.capacities.fibers, "fiber", network.unit),
    ]
    priced = (r for r in distinct(figures(plan)) if "cost" in f"{r.key} {r.heading.label}".lower())
    price = next((f"The {within_sentence(r.heading.label)} is {r.text(network.unit)}. " for r in priced), "")
    if not any(parts):
        return f"{price}No link or fiber needs more capacity than is installed."
    new = f", with {count(len(plan.new_links), 'new link')}" if plan.new_links else ""
    return f"{price}The plan adds {' and '.join(filter(None, parts))}{new}."


def _growth(
    spans: Sequence[Link] | Sequence[Fiber], designed: Mapping[str, float], noun: str, unit: str
) -> str:
    sizes = [(span.capacity or 0.0, designed.get(span.name, 0.0)) for span in spans]
    added = [size - installed for installed, size in sizes if exceeds(size, installed)]
    return f"{number(sum(added))} {unit} on {count(len(added), noun)}" if added else ""


def _reconfiguration(network: Network, plan: Plan) -> str:
    if plan.weights is None:
        return ""
    weights = sum(
        new != old
        for link in network.links
        for new, old in zip(plan.weights.get(link.name, link.weights), link.weights, strict=True)
    )
    steered = sum((plan.waypoints or {}).get(d.name, ()) != d.waypoints for d in network.demands)
    parts = [count(weights, "link weight")] if weights else []
    if steered:
        parts.append(f"the waypoints of {count(steered, 'demand')}")
    return f"It changes {' and '.join(parts)}." if parts else ""
