"""Reading and writing networks."""

from pathlib import Path

from planning.errors import InputError
from planning.network import Network
from projects.formats import disk, network_json, repetita, sndlib
from projects.formats.assembly import assemble
from projects.formats.draft import Draft
from projects.formats.imported import AUTOMATIC, Ambiguous, BadRows, Imported, ReadOptions
from projects.formats.network_json import network_from_dict, network_to_dict, network_to_json
from projects.formats.text import decode

__all__ = [
    "READ_FILTERS",
    "WRITE_FILTERS",
    "Ambiguous",
    "BadRows",
    "Imported",
    "ReadOptions",
    "load",
    "network_from_dict",
    "network_to_dict",
    "network_to_json",
    "read",
    "with_demands",
    "write",
]

READ_FILTERS = {"Network JSON": (".json",), "SNDlib": (".xml", ".txt"), "REPETITA": (".graph",)}
WRITE_FILTERS = {"Network JSON": (".json",), "SNDlib XML": (".xml",)}


def _draft(path: Path, options: ReadOptions, nodes: list[str]) -> Draft:
    text, _ = decode(disk.read_bytes(path), path.name, options.encoding)
    draft = Draft(path.name)
    if path.suffix == ".json":
        network_json.read(network_json.parse(text, path.name), draft)
    elif path.suffix == ".xml":
        sndlib.read_xml(text, draft)
    elif path.suffix == ".txt":
        sndlib.read_native(text, draft)
    else:
        repetita.read(text, draft, nodes)
    return draft


def read(path: Path, demands: Path | None = None, options: ReadOptions = AUTOMATIC) -> Imported:
    path = Path(path)
    found = assemble(_draft(path, options, []))
    if demands is None and path.suffix == ".graph" and path.with_suffix(".demands").exists():
        demands = path.with_suffix(".demands")
    if demands is None:
        return found
    more = with_demands(found.network, demands, options)
    return Imported(more.network, found.notes + more.notes)


def load(path: Path, demands: Path | None = None, options: ReadOptions = AUTOMATIC) -> Network:
    return read(path, demands, options).network


def with_demands(network: Network, path: Path, options: ReadOptions = AUTOMATIC) -> Imported:
    draft = _draft(Path(path), options, list(network.node_index))
    draft.batches = [batch for batch in draft.batches if batch.table == "demands"]
    return assemble(draft, network)


def write(network: Network, path: Path) -> tuple[str, ...]:
    path = Path(path)
    if path.suffix not in (".json", ".xml"):
        raise InputError(f"{path.name}: write .json or .xml.")
    text, notes = sndlib.write_xml(network) if path.suffix == ".xml" else (network_to_json(network), ())
    with disk.replacing(path) as file:
        file.write(text.encode())
    return notes
