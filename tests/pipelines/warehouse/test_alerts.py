"""The sawmill earns 15,400 in `base`, 22,900 in `dear` and 9,600 in `short`. At a price of 110, `base` earns 18,400."""

import dagster as dg
import pytest

import woodplan
from pipelines.project.errors import InputError
from pipelines.warehouse.write.publish import HeldError
from tests.support import sawmill
from tests.support.projects import Workbench, hold
from tests.support.published import unpack_release
from tests.support.steps import main_job, run_steps

MOVES = '{metric: objective, against: "2027", moves_more_than: 0.02}'
DEARER = "site,commodity,minimum,maximum,price / town,lumber,0,300,110"
IMPOSSIBLE = "site,commodity,minimum,maximum,price / town,lumber,900,900,100"


def write(project, *alerts, scenarios=sawmill.SCENARIOS, **tables):
    return project.write(settings=f"alerts: [{', '.join(alerts)}]\n{scenarios}", **tables)


def verdicts(project, edition="draft"):
    rows = project.query(f"SELECT is_raised, is_judged FROM alerts WHERE edition = '{edition}' ORDER BY position")
    return [{(True, True): "raised", (False, True): "calm", (True, False): "unjudged"}[row] for row in rows]


def messages(project):
    return [text for (text,) in project.query("SELECT message FROM alerts WHERE edition = 'draft' ORDER BY position")]


def test_limits_are_judged_and_a_slip_is_never_calm(project):
    write(
        project,
        "{metric: objective, above: 15400, below: 16000}",
        "{metric: 'made: lumber', scenario: short, below: 250}",
        "{metric: profit, above: 0}",
        "{metric: 'made: lumbr', above: 0}",
        "{metric: objective, scenario: shrot, above: 0}",
    )
    run_steps(project, "mill")
    assert project.query("SELECT scenario, value, threshold FROM alerts WHERE is_judged ORDER BY position") == [
        ("base", pytest.approx(15_400), 15_400),
        ("base", pytest.approx(15_400), 16_000),
        ("short", pytest.approx(200), 250),
    ]
    assert verdicts(project) == ["calm", "raised", "raised", "unjudged", "unjudged", "unjudged"]
    said = messages(project)
    assert said[1] == 'In scenario "base", the profit is 15,400 EUR, which is below 16,000.'
    assert [one.rpartition("Did you mean ")[2] for one in said[3:]] == ['"objective"?', '"made: lumber"?', '"short"?']
    (warning,) = project.load().warnings
    assert str(warning).startswith('data/mill/study.yaml, line 3: there is no scenario "shrot"')


@pytest.mark.parametrize(
    ("alert", "expected"),
    [
        ("{metric: objective}", "needs `above`"),
        ("{metric: objective, moves_more_than: 0.1}", "go together"),
        ("{metric: objective, above: 1, against: x}", "go together"),
        ("{metric: objective, abov: 1}", 'Did you mean "above"'),
        ("{metric: objective, above: nan}", "finite"),
    ],
)
def test_a_faulty_alert_is_refused_by_line(project, alert, expected):
    write(project, alert)
    with pytest.raises(InputError, match=f"line 3: .*{expected}"):
        woodplan.Project(project.root).check()


def test_rows_follow_partial_runs_changed_definitions_and_dropped_results(project):
    write(project, "{metric: objective, scenario: dear, above: 20000}")
    run_steps(project, "mill", scenarios=["base"])
    assert verdicts(project) == ["unjudged"]
    run_steps(project, "mill", scenarios=["dear"])
    assert verdicts(project) == ["raised"]
    write(project, higher := "{metric: objective, scenario: dear, above: 30000}")
    run_steps(project, "mill", scenarios=["base"])
    assert verdicts(project) == ["calm"]
    write(project, higher, "{metric: objective, above: 0}", demand=IMPOSSIBLE)
    run_steps(project, "mill", scenarios=["base"])
    assert verdicts(project) == ["unjudged"] * 2 and project.query("SELECT max(value) FROM alerts") == [(None,)]
    assert "no current result" in messages(project)[0] and "no plan" in messages(project)[1]
    write(project)
    run_steps(project, "mill", scenarios=["base"])
    assert verdicts(project) == []


def test_a_move_follows_the_other_edition_until_its_own_is_frozen(project, tmp_path):
    def run(edition, **tables):
        write(project, MOVES, scenarios="", **tables)
        run_steps(project, "mill", edition=edition)

    run("draft", demand=DEARER)
    assert verdicts(project) == ["unjudged"] and "no results in edition 2027" in messages(project)[0]
    run("2027")
    assert (verdicts(project), verdicts(project, "2027")) == (["raised"], ["calm"])
    assert project.query("SELECT value, reference, moved FROM alerts WHERE edition = 'draft'") == [
        pytest.approx((18_400, 15_400, 3000 / 15_400))
    ]
    run("spring", demand=DEARER)
    assert "mill: an alert is raised." in (said := project.cli("freeze", "spring").output) and "+19.48%" in said
    run("2027", demand=DEARER)
    assert (verdicts(project), verdicts(project, "spring")) == (["calm"], ["raised"])
    project.cli("forget", "mill", "--edition", "2027")
    assert [verdicts(project, one) for one in ("draft", "2027", "spring")] == [["unjudged"], [], ["raised"]]

    restored = project.beside(woodplan.Project(project.root).restore("spring", tmp_path / "again").root)
    run_steps(Workbench(restored.root), "mill")
    assert verdicts(restored) == ["unjudged"]


def test_a_move_needs_the_same_currency_and_from_nothing_any_is_too_large(project):
    lumber = MOVES.replace("objective", "'made: lumber'")
    write(project, MOVES, lumber, scenarios="", demand=DEARER.replace("110", "1"))
    run_steps(project, "mill", edition="2027")
    assert verdicts(project, "2027") == ["calm", "calm"]
    file = write(project, MOVES, lumber, scenarios="scenarios: {renamed: {}}") / "study.yaml"
    file.write_text(file.read_text().replace("EUR", "SEK"))
    run_steps(project, "mill")
    assert verdicts(project) == ["unjudged", "raised"] and "SEK here, and EUR in edition 2027" in messages(project)[0]
    assert project.query("SELECT reference, moved FROM alerts WHERE edition = 'draft' AND is_judged") == [(0, None)]


@pytest.mark.parametrize(("periods", "expected"), [("2027-01\n2027-02", "2 periods here"), ("2027-W01", "a week here")])
def test_a_move_needs_the_same_horizon(project, periods, expected):
    folder = project.case("twin_logs")
    (folder / "study.yaml").write_text(f"model: wood_market\nalerts: [{MOVES}, {{metric: shortfall, above: 0}}]")
    run_steps(project, "twin_logs", edition="2027")
    assert verdicts(project, "2027") == ["calm", "calm"]
    (folder / "periods.csv").write_text(f"period\n{periods}\n")
    (folder / "demand.csv").write_text("site,assortment,amount,penalty\nmill,pine,2500,2000\nmill,spruce,2500,2000\n")
    run_steps(project, "twin_logs")
    assert verdicts(project) == ["unjudged", "raised"] and expected in messages(project)[0]
    short = 2 * (2500 - 2000) * len(periods.split())
    assert project.query("SELECT value FROM alerts WHERE is_judged AND is_raised") == [(pytest.approx(short),)]


def test_a_budget_of_the_first_release_has_no_recorded_horizon_and_is_still_a_reference(project):
    """Its plan costs 1,700, and 100 m3 have since become 1 dearer."""
    file = unpack_release(project, "f461501").data / "market" / "study.yaml"
    file.write_text(f"{file.read_text()}\nalerts: [{MOVES}]\n")
    run_steps(project, "market", scenarios=["base"])
    assert project.query("SELECT moved, is_raised FROM alerts") == [(pytest.approx(100 / 1700), True)]


def test_a_run_that_waited_is_judged_on_the_warehouse_that_it_reaches(project):
    write(project, MOVES, scenarios="")
    run_steps(project, "mill")
    holder = hold(project.warehouse, read_only=False)
    write(project, MOVES, scenarios="", demand=DEARER)
    with pytest.raises(HeldError):
        run_steps(project, "mill", edition="2027")
    holder.communicate()
    project.cli("publish")
    assert verdicts(project) == ["raised"] and "-16.30%" in messages(project)[0]


def test_the_terminal_dagster_and_the_report_tell_of_them(project):
    write(project, "{metric: objective, below: 16000}", "{metric: objective, below: 1}", "{metric: <b>, above: 0}")
    assert project.cli("run").output.count("alert: mill: ") == 2
    assert not (project.output / "reports").exists()
    with project.dagster() as instance:
        config = {"resources": {"woodplan": {"config": {"report": True}}}}
        result = main_job(project.root).execute_in_process(config, instance, partition_key="base")
        assert instance.get_latest_materialization_event(dg.AssetKey(["mill", "report"]))
    checks = {one.check_name: one for one in result.get_asset_check_evaluations() if "alert" in one.check_name}
    assert {name: one.passed for name, one in checks.items()} == {
        "alert_objective_below": False,
        "alert_objective_below_2": True,
        "alert__b__above": False,
    }
    page = (project.output / "reports" / "mill.html").read_text(encoding="utf-8")
    assert "2 alerts are raised." in page and "which is below 16,000." in page and "&#34;&lt;b&gt;&#34;" in page
