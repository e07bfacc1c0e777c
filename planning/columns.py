"""The network's five tables as columns, derived from the annotations in `network`."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from types import GenericAlias, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from pydantic import TypeAdapter, ValidationError
from pydantic.fields import FieldInfo

from planning.errors import InputError
from planning.explain import explain
from planning.network import Demand, Failure, Fiber, Link, Node, Row, TableName

ROW_TYPES: Mapping[TableName, type[Row]] = {
    "nodes": Node,
    "links": Link,
    "fibers": Fiber,
    "demands": Demand,
    "failures": Failure,
}
TABLES: tuple[TableName, ...] = tuple(ROW_TYPES)

Kind = Literal["text", "node", "number", "integer", "flag", "names", "fractions", "lightpaths", "terms"]
_PLAIN_KINDS: Mapping[type, Kind] = {str: "text", float: "number", int: "integer", bool: "flag"}
_NAMED_KINDS: Mapping[str, Kind] = {
    "source": "node",
    "target": "node",
    "srlgs": "names",
    "waypoints": "names",
    "nodes": "names",
    "links": "fractions",
    "fibers": "fractions",
    "lightpaths": "lightpaths",
    "demands": "terms",
}


@dataclass(frozen=True, eq=False)
class Column:
    """One field of a table's rows."""

    table: TableName
    key: str
    """Its name in files."""
    attribute: str
    """Its name in Python, which differs from the key only for `class`."""
    label: str
    help: str
    unit: str
    kind: Kind
    required: bool
    default: Any
    annotation: Any

    def check(self, value: object) -> Any:
        """Return `value` in the column's own type, or raise an `InputError` that gives the cause."""
        try:
            return _adapter(self).validate_python(value)
        except ValidationError as error:
            raise InputError(self._cause(error.errors()[0])) from None

    def check_each(self, values: list[Any], names: Sequence[str]) -> list[Any]:
        """As `check`, for the rows with these names, in one call however many they are."""
        try:
            checked: list[Any] = _list_adapter(self).validate_python(values)
        except ValidationError:
            place, cause = self.faults(values)[0]
            raise InputError(f'{self.table[:-1]} "{names[place]}": {cause}') from None
        return checked

    def faults(self, values: list[Any]) -> list[tuple[int, str]]:
        """The position of each value that the column does not accept, with the cause."""
        try:
            _list_adapter(self).validate_python(values)
        except ValidationError as error:
            return [(int(e["loc"][0]), self._cause(e)) for e in error.errors(include_url=False)]
        return []

    def _cause(self, error: Mapping[str, Any]) -> str:
        """Within a list or a map, this names the entry too."""
        inner = (f' "{part}"' for part in error["loc"] if isinstance(part, str))
        return f"{self.key}{''.join(inner)} {explain(error)}"

    def plain(self, value: object) -> Any:
        """Return `value` as JSON holds it."""
        return _adapter(self).dump_python(value, mode="json", exclude_none=True)


@cache
def columns(table: TableName) -> tuple[Column, ...]:
    row_type = ROW_TYPES[table]
    hints = get_type_hints(row_type, include_extras=True)
    return tuple(_column(table, field, hints[field.name]) for field in dataclasses.fields(row_type))


def column(table: TableName, key: str) -> Column:
    """Find a column by its key or its attribute."""
    return next(c for c in columns(table) if key in (c.key, c.attribute))


def _column(table: TableName, field: "dataclasses.Field[Any]", hint: Any) -> Column:
    base, *notes = get_args(hint)
    about: FieldInfo = notes.pop()
    default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
    required = default is dataclasses.MISSING
    return Column(
        table=table,
        key=about.alias or field.name,
        attribute=field.name,
        label=about.title or "",
        help=about.description or "",
        unit=str(about.json_schema_extra["unit"]) if isinstance(about.json_schema_extra, dict) else "",
        kind=_NAMED_KINDS.get(field.name) or _PLAIN_KINDS[_plain_type(base)],
        required=required,
        default=None if required else default,
        annotation=Annotated[base, *notes] if notes else base,
    )


def _plain_type(hint: Any) -> Any:
    while get_origin(hint) in (Annotated, Union, UnionType):
        hint = next(part for part in get_args(hint) if part is not NoneType)
    return hint


@cache
def _adapter(of: Column) -> TypeAdapter[Any]:
    return TypeAdapter(of.annotation)


@cache
def _list_adapter(of: Column) -> TypeAdapter[Any]:
    many: Any = GenericAlias(list, of.annotation)
    return TypeAdapter(many)
