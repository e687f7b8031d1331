import json

import pytest

from pipelines.project.like_warnings import folded
from pipelines.project.problems import Problem

NAMES = [f"{one}{other}" for one in "abcd" for other in "vwxyz"]


def warnings(place, message, names=NAMES):
    return [Problem(place.format(at, name), message.format(at, name), False) for at, name in enumerate(names, 2)]


@pytest.mark.parametrize(
    ("place", "message", "rest"),
    [
        ("a.csv, line 1", 'the column "{1}" is not used.', '19 more: "aw"; "ax"; "ay"; …'),
        ('a.xlsx, sheet "{1}"', "this sheet is not used.", '19 more: sheet "aw"; sheet "ax"; sheet "ay"; …'),
        ("{1}.csv, line 1", 'the column "note" is not used.', None),
        ("{1}.csv", "this file is not used.", "19 more: aw.csv; ax.csv; ay.csv; …"),
        ("a.csv, line {0}", '"{1}" may be a total.', '19 more rows: line 3 ("aw"), line 4 ("ax"), line 5 ("ay"), …'),
        ("{1}.csv, line 2", 'the average for site "{1}" is of {0} values. Is the file whole?', None),
        ("a.csv, line {0}", "nothing can go from {1} to saw by rail.", "19 more: line 3 (aw); line 4 (ax); line 5 (ay); …"),
        ("mill, {1}", "The plan lacks {0},000 m³ at 2027-0{0}.", "19 more: aw (3,000); ax (4,000); ay (5,000); …"),
    ],
)  # fmt: skip
def test_twenty_like_warnings_are_one(place, message, rest):
    first, *_ = given = warnings(place, message)
    (one,) = folded(given)
    assert one.place == first.place and one.message.startswith(
        f"{first.message} The same goes for {rest or '19 more: aw.csv'}"
    )


def test_the_count_takes_in_those_that_are_gathered_already():
    given = [one for file in NAMES[:5] for one in warnings(f"{file}.csv, line 1", 'the column "{1}" is not used.')]
    assert [one.message.count("The same goes for 99 more: aw.csv") for one in folded(given)] == [1]


def test_a_few_warnings_other_causes_and_errors_stay_apart():
    others = [
        *warnings("{1}.csv", "this file is not used.", NAMES[:4]),
        *warnings("{1}.csv", "the plant at {1} can never run: no lane brings it a fuel.", NAMES[:3]),
        *warnings("{1}.csv", "the plant at {1} can never run: it needs heat, and no lane brings it a fuel.", NAMES[:3]),
        *(Problem(f"{name}.csv", "the file is empty.") for name in NAMES),
    ]
    assert folded([*warnings('a.xlsx, sheet "{1}"', "this sheet is not used."), *others])[1:] == others


def test_only_the_terminal_folds_them(project):
    folder = project.write()
    for name in NAMES:
        (folder / f"{name}.csv").write_text("a\n1\n", encoding="utf-8")
    result = project.cli("check", "--json")
    assert result.stderr.count("is not used") == 1 and "The same goes for 19 more" in result.stderr
    assert len(json.loads(result.stdout)["problems"]) == len(project.load().warnings) == 20
    assert project.cli("check", "--verbose").stderr.count("is not used") == 20
