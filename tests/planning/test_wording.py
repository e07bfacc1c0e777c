import pytest

from planning.wording import percent


@pytest.mark.parametrize(
    ("fraction", "text"),
    [
        (0.4567, "45.7%"),
        (0.999381, "99.938%"),
        (0.99314, "99.31%"),
        (1 - 1e-9, "100%"),
        (1.00004, "100.004%"),
    ],
)
def test_a_percentage_near_100_shows_how_near(fraction, text):
    assert percent(fraction) == text
