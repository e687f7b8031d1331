"""What counts as a change of a model's code, and the types of its rows."""

import subprocess
import sys

import pytest

from models.code_fingerprint import meaning_of
from models.row_types import bundled_row_types
from tests.support.projects import CHECKOUT

CODE = '''
def limit(capacity):
    """A mill's limit."""
    ship = problem.variable("ship", "mill", mills, "What is sent.")
    return ship <= 2 * capacity
'''


@pytest.mark.parametrize(
    ("old", "new", "same"),
    [
        ("    return", "    # Twice.\n\n    return", True),
        ("A mill's limit.", "Its limit.", True),
        ("What is sent.", "What goes.", True),
        ("(capacity)", "(capacity: float) -> bool", True),
        ("2 * capacity", "(\n        2 * capacity\n    )", True),
        ("<=", "<", False),
        ("2 *", "3 *", False),
        ('"mill"', '"market"', False),
    ],
)
def test_only_a_change_of_meaning_changes_the_fingerprint(tmp_path, old, new, same):
    (tmp_path / "old.py").write_text(CODE)
    (tmp_path / "new.py").write_text(CODE.replace(old, new))
    assert (meaning_of(tmp_path / "old.py") == meaning_of(tmp_path / "new.py")) is same


def test_the_row_types_are_those_of_the_declarations():
    written = bundled_row_types()
    assert len(written) == 5
    assert [path for path, text in written.items() if path.read_text() != text] == [], "Run `make rows`."


@pytest.mark.long
def test_mypy_sees_a_misspelt_column():
    code = (
        "from models.core.frames import Frames\nfrom models.wood_market.rows import SupplyRow\n"
        "def most(data: Frames) -> float:\n    return sum(row.minimum + row.maximun for row in data.rows(SupplyRow))\n"
    )
    found = subprocess.run(
        [
            sys.executable,
            "-m",
            "mypy",
            "--config-file=",
            "--ignore-missing-imports",
            "--follow-imports=silent",
            "-c",
            code,
        ],
        cwd=CHECKOUT,
        capture_output=True,
        text=True,
    )
    assert '"SupplyRow" has no attribute "maximun"' in found.stdout and "Found 1 error" in found.stdout
