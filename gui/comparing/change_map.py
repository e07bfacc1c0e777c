"""A map coloured by what changes."""

from typing import TYPE_CHECKING

from gui.results.figure import FigureView
from projects.maps import MapRequest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ChangeMap(FigureView):
    def show_map(self, request: MapRequest | None) -> None:
        def draw(figure: "Figure", dark: bool) -> None:
            from projects.maps.figure import draw_map

            assert request
            draw_map(figure, request, dark)

        self.show_figure(draw if request else None)
