"""The topology library: the several hundred networks of the topohub package."""

from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path

from planning.errors import InputError, listing, suggestion
from projects.formats import Imported
from projects.formats.assembly import assemble
from projects.formats.draft import Draft

COLLECTIONS = {
    "topozoo": "Internet Topology Zoo",
    "sndlib": "SNDlib",
    "backbone": "Continental backbones",
    "caida": "CAIDA",
    "gabriel": "Synthetic",
}


@dataclass(frozen=True)
class Entry:
    key: str
    """topohub's own, such as `topozoo/Abilene`."""
    title: str
    collection: str


@cache
def entries() -> tuple[Entry, ...]:
    """Every network, real ones first. No file is opened for this."""
    root = Path(str(files("topohub"))) / "data"
    found = []
    for folder, collection in COLLECTIONS.items():
        keys = [path.relative_to(root).with_suffix("").as_posix() for path in (root / folder).rglob("*.json")]
        found += sorted((Entry(key, _title(key), collection) for key in keys), key=_natural_order)
    return tuple(found)


def search(words: str) -> tuple[Entry, ...]:
    wanted = words.casefold().split()
    return tuple(
        e for e in entries() if all(word in f"{e.title} {e.collection} {e.key}".casefold() for word in wanted)
    )


def read(name: str) -> Imported:
    """A network by its key, or by the last part of its key."""
    import topohub

    key = _key(name)
    graph = topohub.get(key)
    nodes = graph["nodes"]
    draft = Draft(key, {"name": _title(key)}, counted_in="entry")
    labels = (
        str(node.get("name") or "").strip() or f"{node.get('type', 'Node')} {node['id']}" for node in nodes
    )
    names = dict(zip((str(node["id"]) for node in nodes), draft.distinct("node", labels), strict=True))
    for place, node in enumerate(nodes, 1):
        x, y = map(float, node["pos"])
        draft.add("nodes", place, name=names[str(node["id"])], x=x, y=y)
    geographic = _on_earth(key, [node["pos"] for node in nodes])
    draft.settings["coordinates"] = "geographic" if geographic else "plain"
    for place, edge in enumerate(graph["edges"], 1):
        # topohub measures a drawing as if it were longitudes and latitudes, which gives no true length.
        length = float(edge["dist"]) if geographic or key.startswith("gabriel/") else None
        draft.add(
            "links",
            place,
            source=names[str(edge["source"])],
            target=names[str(edge["target"])],
            length=length,
        )
    for source, row in graph["graph"]["demands"].items():
        for place, (target, volume) in enumerate(row.items(), 1):
            draft.add(
                "demands", place, source=names[str(source)], target=names[str(target)], volume=float(volume)
            )
    lacking = "capacities" if graph["graph"]["demands"] else "capacities or demands"
    draft.notes.append(f"The library gives no {lacking} for this network. Fill them in before you plan.")
    return assemble(draft)


def _key(name: str) -> str:
    keys = [entry.key for entry in entries()]
    by_ending = [key for key in keys if f"/{key}".casefold().endswith(f"/{name}".casefold())]
    found = [key for key in by_ending if f"/{key}".endswith(f"/{name}")] or by_ending
    if len(found) > 1:
        raise InputError(f'The library has several networks named "{name}". Choose among {listing(found)}.')
    if not found:
        known = keys if "/" in name else [key.rpartition("/")[2] for key in keys]
        raise InputError(f'The library has no network named "{name}".{suggestion(name, known)}')
    return found[0]


def _on_earth(key: str, points: list[list[float]]) -> bool:
    """Synthetic networks are on a plane, and so are those of SNDlib that have whole-number pixels."""
    within = all(abs(x) <= 180 and abs(y) <= 90 for x, y in points)
    if key.startswith("sndlib/"):
        return within and any(x % 1 or y % 1 for x, y in points)
    return within and not key.startswith("gabriel/")


def _title(key: str) -> str:
    folder, *_, name = parts = key.split("/")
    if folder == "gabriel":
        return f"Gabriel graph of {parts[1]} nodes, no. {int(name) + 1}"
    if folder == "backbone":
        land = name.removesuffix("_nosc").replace("_", " ").title().replace("Emea", "EMEA")
        return f"{land}, without sea cables" if name.endswith("_nosc") else land
    return f"AS{name}" if folder == "caida" else name


def _natural_order(entry: Entry) -> list[str]:
    return [part.zfill(8) if part.isdigit() else part.casefold() for part in entry.key.split("/")]
