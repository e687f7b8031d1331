"""Risk and hedges without Dagster."""

from models.analysis.stages.aims import Aim
from models.analysis.stages.best_joint_plan import best_joint_plan
from models.analysis.stages.held_decisions import Holding
from models.analysis.stages.joint_program import Bundle, joint_of
from pipelines.analysis.hedging.hedges import hedges
from pipelines.analysis.hedging.over_futures import hedges_over_futures
from pipelines.analysis.hedging.request import HedgeRequest
from pipelines.analysis.risk.outcomes import Trying
from pipelines.analysis.risk.risk_rows import risk_rows
from pipelines.solving.results import Solving
from pipelines.warehouse.editions.budgets import load_followed
from pipelines.warehouse.rows.analysis_rows import of_risk, of_whole_study


def _solved(project, pool, name, scenarios):
    (study := load_followed(project, name)).require_valid()
    solving, chosen = Solving(project), [study.scenarios[one] for one in scenarios or study.scenarios]
    found = {one.scenario.name: one for one in solving.solve(chosen, pool)}
    return study, solving, [found[one.name] for one in chosen]


def hedged(project, pool, name, *scenarios, futures=None):
    """The hedge's tables."""
    study, solving, results = _solved(project, pool, name, scenarios)
    request = HedgeRequest(study, solving, pool, print, True, False, None)
    rows = hedges_over_futures(request, results[0], futures) if futures else hedges(request, results)
    return {part.name: part.frame for part in of_whole_study(("draft", name), rows).parts}


def risked(project, pool, name, scenario=None, count=None, note=print):
    """The risk's tables, by default of the first scenario."""
    study, solving, results = _solved(project, pool, name, [scenario] if scenario else ())
    rows = risk_rows(study, results[0], Trying(solving, pool, note), count)
    return {part.name: part.frame for part in of_risk(("draft", name), {results[0].scenario.name: rows}).parts}


def row(frame, **where):
    return frame.filter(**where).row(0, named=True)


def jointly(model, datas, settings, optima=None):
    """The best commitments for equally likely inputs. The bound is a cost."""
    joint = joint_of(model, [(one, model.build(one)) for one in datas], [Bundle(range(len(datas)), Holding())])
    return best_joint_plan(joint, Aim((1 / len(datas),) * len(datas), optima=optima), settings)
