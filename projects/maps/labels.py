"""Finding room for words, so that none covers another or a node."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from projects.maps.curves import Curve, clipped
from projects.maps.ground import Bounds
from projects.maps.request import Point

CELL = 48
LONGEST_NAME = 28

_SIDES = ((1, 0), (-1, 0), (0, -1), (0, 1), (1, -1), (1, 1), (-1, -1), (-1, 1))


class Room:
    """What is taken of the page, filed by grid cell."""

    def __init__(self, page: Bounds) -> None:
        self._page = page
        self._taken: dict[tuple[int, int], list[Bounds]] = defaultdict(list)

    def take(self, box: Bounds) -> None:
        for cell in self._cells(box):
            self._taken[cell].append(box)

    def take_first_free(self, boxes: Iterable[Bounds], clearance: float = 0.0) -> Bounds | None:
        for box in boxes:
            if self._page.holds(box[:2]) and self._page.holds(box[2:]):
                taken = self._taken
                if not any(box.meets(other) for cell in self._cells(box) for other in taken.get(cell, ())):
                    self.take(box.grown(clearance, clearance))
                    return box
        return None

    @staticmethod
    def _cells(box: Bounds) -> Iterator[tuple[int, int]]:
        for column in range(int(box.left // CELL), int(box.right // CELL) + 1):
            for row in range(int(box.top // CELL), int(box.bottom // CELL) + 1):
                yield column, row


def beside(
    at: Point, gap: float, width: float, height: float, lines: Sequence[Curve], nodes: Iterable[Point] = ()
) -> list[Bounds]:
    """The places for a node's name, best first: not next to another of `nodes`, and crossed by few `lines`."""
    boxes = []
    for across, down in _SIDES:
        reach = 0.72 * gap if across and down else gap
        x, y = at[0] + across * (reach + width / 2), at[1] + down * (reach + height / 2)
        boxes.append(Bounds(x - width / 2, y - height / 2, x + width / 2, y + height / 2))
    around = Bounds(*at, *at).grown(gap + width, gap + height)
    near = [line for line in lines if clipped(line, around)]
    rivals = [node for node in nodes if node != at and around.grown(gap, gap).holds(node)]

    def faults(box: Bounds) -> tuple[bool, int]:
        mistakable = any(map(box.grown(gap + 2, gap + 2).holds, rivals))
        return mistakable, sum(bool(clipped(line, box.grown(1, 2))) for line in near)

    return sorted(boxes, key=faults) if near or rivals else boxes


def shortened(text: str, longest: int = LONGEST_NAME) -> str:
    """On one line, and cut in the middle, since the names of routers differ at their ends."""
    text = " ".join(text.split())
    return text if len(text) <= longest else f"{text[: longest - 9]}…{text[-8:]}"
