"""What reading takes and gives: its options, its result, and the two ways in which it is refused."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from planning.errors import InputError
from planning.network import Network

MOST_PROBLEMS = 1000
"""Reading stops at this many: by then the cause is the file's layout and not its rows."""

_IN_MESSAGE = 50


@dataclass(frozen=True)
class ReadOptions:
    """Answers to what a file may leave open. What is None is worked out from the file."""

    decimal: str | None = None
    """The decimal mark, "." or ","."""
    encoding: str | None = None
    add_nodes: bool = False
    """Whether rows may bring nodes that the network lacks. Otherwise such a name counts as a mistake."""

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f'The decimal mark must be "." or ",", not "{self.decimal}".')


AUTOMATIC = ReadOptions()


@dataclass(frozen=True)
class Imported:
    network: Network
    notes: tuple[str, ...] = ()
    """What was assumed or left out."""


@dataclass(frozen=True)
class Answer:
    value: str
    meaning: str


class Ambiguous(InputError):
    """The input can be read in several ways. Read it again with `option` set to one answer's value."""

    def __init__(self, question: str, option: Literal["decimal", "encoding"], answers: Sequence[Answer]):
        ways = ", or ".join(f'--{option} "{answer.value}" for {answer.meaning}' for answer in answers[:4])
        super().__init__(f"{question} Give {ways}.")
        self.question, self.option, self.answers = question, option, tuple(answers)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.question, self.option, self.answers)


@dataclass(frozen=True)
class Problem:
    place: str
    cause: str

    def __str__(self) -> str:
        # Half a surrogate pair, which JSON can spell, could not be printed.
        return f"{self.place}: {self.cause}".encode(errors="replace").decode()


class BadRows(InputError):
    """Every row that is wrong, so that all can be mended in one go."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        lines = [str(problem) for problem in problems[:_IN_MESSAGE]]
        if rest := len(problems) - len(lines):
            lines.append(f"There are {'at least ' * (len(problems) >= MOST_PROBLEMS)}{rest:,} more.")
        super().__init__("\n".join(lines))
        self.problems = tuple(problems)

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return type(self), (self.problems,)
