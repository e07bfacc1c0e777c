"""A small picture of a network, without words."""

from PySide6.QtCore import QSize, QSizeF
from PySide6.QtGui import QGuiApplication, QPainter, QPixmap

from gui.document import fullest_layer
from gui.editor.paint import blank, paint
from planning.network import Network
from projects.maps import MapRequest, palette
from projects.maps.backdrop import backdrop
from projects.maps.camera import fit
from projects.maps.ground import Bounds
from projects.maps.picture import Picture
from projects.maps.scene import build_scene


def thumbnail(network: Network, size: QSize, dark: bool) -> QPixmap:
    """`size` is in logical pixels; the pixmap is as sharp as the best screen."""
    layer = fullest_layer(network)
    scene = build_scene(MapRequest(network, layer=layer), palette.theme(dark))
    page = Bounds(0, 0, size.width(), size.height())
    camera = fit(scene.ground.bounds, layer == "stacked", page)
    ratio = max((screen.devicePixelRatio() for screen in QGuiApplication.screens()), default=1.0)
    image = blank(QSizeF(size), ratio)
    with QPainter(image) as painter:
        paint(painter, backdrop(scene.ground, scene.theme, camera, page))
        paint(painter, Picture(scene, camera).shapes(page))
    return QPixmap.fromImage(image)
