import pytest

from models.wording import figure, figures_apart, figures_of


@pytest.mark.parametrize(
    ("before", "after", "expected"),
    [
        (0.0213, 0.0238, ("0.0213", "0.0238")),
        (1200.25, 1200.375, ("1,200.25", "1,200.38")),
        (0.5, 0.75, ("0.50", "0.75")),
        (3, 3, ("3", "3")),
        (None, 3, ("", "3")),
    ],
)
def test_two_figures_get_the_digits_that_tell_them_apart(before, after, expected):
    assert figures_apart(before, after) == expected


def test_money_in_millions_keeps_its_digits():
    assert [figure(value) for value in (1.04, 0.0012345, 0.02, 1e-9, 1234.5678)] == [
        "1.04",
        "0.00123",
        "0.02",
        "0",
        "1,235",
    ]
    assert list(map(figures_of(1.44), (1.04, 0.4, -0.06, 1e-9, None))) == ["1.040", "0.400", "-0.060", "0", ""]
    assert figures_of(15_400)(-8299.7) == "-8,300"
