"""The tables of a project file, as a new one has them. Changing these needs a step in `migrations`."""

from typing import Any

from sqlite_utils import Database

from planning.columns import TABLES, Column, columns

APPLICATION_ID = int.from_bytes(b"TRNK")
"""Marks the SQLite header, so that a foreign database is told apart without opening it."""

_SCALARS: dict[str, type] = {"text": str, "node": str, "number": float, "integer": int, "flag": int}

_VIEWS = {
    "loads": """
        select runs.number as run, json_extract(state.value, '$.name') as state, load.key as link,
               json_extract(load.value, '$[0]') as forward, json_extract(load.value, '$[1]') as reverse
        from runs join plans on plans.run = runs.key,
             json_each(plans.plan, '$.states') as state, json_each(state.value, '$.loads') as load""",
    "flows": """
        select runs.number as run, json_extract(state.value, '$.name') as state,
               json_extract(flow.value, '$.demand') as demand,
               json_extract(flow.value, '$.links') as links,
               json_extract(flow.value, '$.volume') as volume, json_extract(flow.value, '$.role') as role
        from runs join plans on plans.run = runs.key,
             json_each(plans.plan, '$.states') as state, json_each(state.value, '$.flows') as flow""",
}


def holds_json(column: Column) -> bool:
    return column.kind not in _SCALARS


def create_tables(db: Database) -> None:
    db.execute(f"pragma application_id = {APPLICATION_ID}")
    db.create_table("project", {"key": str, "value": str}, pk="key")
    network = {"id": int, "name": str, "unit": str, "link_mode": str, "coordinates": str, "distortions": str}
    db.create_table("networks", network, pk="id")
    for table in TABLES:
        fields: dict[str, Any] = {column.key: _SCALARS.get(column.kind, str) for column in columns(table)}
        db.create_table(table, {"network": int, "position": int, **fields}, pk=("network", "position"))
    db.create_table("scenarios", {"key": str, "position": int, "name": str, "network": int}, pk="key")
    identity = {"key": str, "number": int, "scenario": str, "network": int, "started": str, "point": str}
    outcome = {"model": str, "parameters": str, "status": str, "summary": str}
    figures = {"objective": float, "bound": float, "gap": float, "seconds": float}
    db.create_table("runs", {**identity, **outcome, **figures}, pk="key")
    db.create_table("plans", {"run": str, "plan": str}, pk="run")
    event = {"phase": str, "iteration": int, "seconds": float, "best": float, "bound": float}
    db.create_table(
        "progress",
        {"run": str, "position": int, **event, "details": str, "message": str},
        pk=("run", "position"),
    )
    for name, query in _VIEWS.items():
        db.create_view(name, query)
