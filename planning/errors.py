"""The exceptions whose messages are meant for users, and the phrases that they share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

from planning.wording import joined


class TrunklineError(Exception):
    """Something went wrong that the user can act on. The message stands alone."""


class InputError(TrunklineError, ValueError):
    """A file, an edit or a parameter is wrong. The message names the place and the cause."""


class MissingData(InputError):
    """A model needs a field that some rows lack. The window offers to fill it in.

    With no `names`, the whole table is empty.
    """

    def __init__(self, message: str, table: str, field: str = "", names: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.table = table
        self.field = field
        self.names = tuple(names)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (str(self), self.table, self.field, self.names)


class NoPlan(TrunklineError):
    """A model found no plan. It becomes a plan whose status is `infeasible` if `proved`, else `failed`."""

    def __init__(self, reason: str, proved: bool = False) -> None:
        super().__init__(reason)
        self.proved = proved


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return ` Did you mean "X"?` for the known name nearest to `name`, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = get_close_matches(name.casefold().strip(), by_folded, n=1)
    return f' Did you mean "{by_folded[near[0]]}"?' if near else ""


def listing(names: Sequence[str], most: int = 5) -> str:
    """Quote the first few names and count the rest."""
    shown = [f'"{name}"' for name in names[:most]]
    if len(names) > most:
        shown.append(f"{len(names) - most:,} more")
    return joined(shown)


def noun_and_names(noun: str, names: Sequence[str]) -> str:
    """Such as `link "A"` or `links "A" and "B"`."""
    return f"{noun}{'s' if len(names) > 1 else ''} {listing(names)}"


def links_have(names: Sequence[str]) -> str:
    """The start of a sentence: `Link "A" has` or `Links "A" and "B" have`."""
    return f"{noun_and_names('Link', names)} {'has' if len(names) == 1 else 'have'}"
