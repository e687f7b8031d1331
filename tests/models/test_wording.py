import pytest

from models.core.wording import figures_apart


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
