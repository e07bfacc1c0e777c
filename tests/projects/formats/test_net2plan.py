"""Net2Plan's versions lay one design out in different ways."""

import re

import pytest

from planning.network import Failure, Lightpath
from projects import formats
from tests.projects.formats.files import SAMPLES, read, sample, spans

SECOND = sample("second_version.n2p")
THIRD = SECOND.replace('version="2"', 'version="3"').replace("<protectionS", "<sourceRouting><protectionS")
THIRD = THIRD.replace('backupSegmentList=""/>', 'backupSegmentList=""/></sourceRouting>')
ROUTE = (Lightpath(("Malmö-Kiel", "Hull-Kiel"), 100),)


def fourth_version():
    """Ids are unique across the layers, and a route that is down keeps its usual figures apart."""
    optical, packets = THIRD.replace('version="3"', 'version="4"').split('<layer id="1"')
    optical = optical.replace(
        'carriedTraffic="100.0" occupiedCapacity="1.0"',
        'carriedTraffic="0.0" occupiedCapacity="0.0" '
        'carriedTrafficIfNotFailing="100.0" occupiedLinkCapacityIfNotFailing="1.0"',
    )
    packets = re.sub(r'(<link id|<demand id|upperLayerLinkId)="', r'\1="4', packets)
    packets = re.sub(r' (lowerLayerId|upperLayerId|layerId)="\d"', "", packets)
    return f'{optical}<layer id="1"{packets.replace("<layerCoupling", "<layerCouplingDemand")}'


@pytest.mark.parametrize("text", [SECOND, THIRD, fourth_version(), sample("layers.n2p")], ids="2345")
def test_two_layers_become_links_over_fibers(tmp_path, text):
    network = read(tmp_path, "ports.n2p", text).network
    # A lightpath of 100 takes a twentieth of a fiber.
    assert spans(network.fibers, "capacity", "length", "srlgs", "mtbf") == [
        ("Malmö", "Kiel", 2000, 250, ("SRG 60",), 8760),
        ("Hull", "Kiel", 2000, 720, ("SRG 61",), None),
    ]
    assert spans(network.links, "weights", "lightpaths", "srlgs") == [("Malmö", "Hull", (7, 9), ROUTE, ())]
    assert (network.unit, spans(network.demands, "volume")) == ("Gbps", [("Malmö", "Hull", 12.5)])
    assert network.failures == (Failure("SRG 61", fibers={"Hull-Kiel": 0}, nodes=("Kiel",)),)


def test_the_couplings_of_a_third_layer_are_not_mixed_in(tmp_path):
    ducts = '<layer id="2" name="Ducts"><demand id="0" ingressNodeId="1" egressNodeId="0"/></layer>'
    coupling = (
        '<layerCoupling lowerLayerId="2" lowerLayerDemandId="0" upperLayerId="0" upperLayerLinkId="1"/>'
    )
    imported = read(tmp_path, "ports.n2p", SECOND.replace("</network>", f"{ducts}{coupling}</network>"))
    assert imported.network.links[0].lightpaths == ROUTE
    assert {"Left out 1 further layer.", "Left out 1 protection segment."} <= set(imported.notes)


def test_the_first_version_numbers_nodes_by_position():
    network = formats.load(SAMPLES / "first_version.n2p")
    assert spans(network.links, "capacities") == [("Kiel", "Malmö", (25.5, 20))]
    assert spans(network.demands, "volume") == [("Malmö", "Kiel", 0.5)]
