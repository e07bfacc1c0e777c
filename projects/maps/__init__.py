"""The map, described once for the window and the reports.

    MapRequest ─ build_scene ─▶ Scene ─ draw ─▶ Picture ─▶ Qt (gui.editor) or matplotlib (figure)

A request says what to show. A scene says what each node and link looks like, wherever the camera is. A
picture is plain shapes in pixels, so neither painter knows anything of networks.
"""

from projects.maps import palette
from projects.maps.request import MapRequest

__all__ = ["MapRequest", "palette"]
