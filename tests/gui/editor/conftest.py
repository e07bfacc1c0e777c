import pytest

from gui import background
from gui.document import Document
from gui.editor.view import MapView
from projects.record import Scenario


@pytest.fixture
def open_map(qtbot):
    def opened(network, layer=None):
        document = Document()
        view = MapView(document)
        qtbot.addWidget(view)
        view.resize(800, 560)
        document.load((Scenario("Base", network),))
        document.set_layer(layer or document.layer)
        with qtbot.waitActive(view):
            view.show()
            view.activateWindow()
        view.setFocus()
        return document, view

    yield opened
    background.wait_for_all()
