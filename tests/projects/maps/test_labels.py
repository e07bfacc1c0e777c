"""Where names go."""

from projects.maps.labels import beside


def test_a_name_is_not_put_where_it_would_seem_to_be_a_neighbours():
    right, *_ = beside((0, 0), 8, 50, 12, [])
    best, *_ = beside((0, 0), 8, 50, 12, [], [(0, 0), (62, 0)])
    assert right.left > 0 > best.right
