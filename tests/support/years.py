"""Years with actuals: worked by hand in a project, or followed in this process from any inputs."""

from dataclasses import replace
from datetime import UTC, datetime
from random import Random
from uuid import uuid4

import polars as pl

from expectations.catalog import audit_past, audit_plan
from models.close_periods import closed
from models.core.periods import periods_of
from models.core.tables import ROW
from models.solver.settings import Settings
from pipelines.solving.codec import unpack_result
from pipelines.solving.results import Solving
from pipelines.solving.task import Solve
from pipelines.solving.workers.protocol import Pool
from pipelines.study.definition.spec import SolverSpec
from pipelines.warehouse.editions.budgets import load_followed
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.rows.result_rows import RunFacts, publication
from pipelines.warehouse.rows.variance_rows import of_hindsight, of_variance
from pipelines.warehouse.write.publish import publish
from tests.models.pulp_energy import test_pulp_energy
from tests.models.wood_market import test_wood_market
from tests.support.cases import csv

FOLLOWED = 'actuals: {through: 2027-02, budget: "2027"}\n'
JANUARY = FOLLOWED.replace("-02", "-01")
WOOD = test_wood_market.BASE | {
    "periods": "period / 2027-01 / 2027-02 / 2027-03 / 2027-04",
    "storage": "site,capacity,cost / forest,,2",
}
WOOD_LOGS = {
    "purchases": """
        date,site,assortment,amount,cost
        2027-02-10,forest,log,10,250
        2027-01-09,forest,log,100,800
        2027-01-21,Forest,log,45,360
        2027-01-30,forest,log,-15,-120
        2027-03-02,forest,log,999,1
    """,
    "flows": """
        date,origin,destination,assortment,amount,freight
        2027-01-11,forest,saw,log,30,
        2027-01-12,forest,depot,log,20,
        2027-01-13,depot,saw,log,20,
        2027-02-05,forest,saw,log,25,75
        2027-02-26,forest,saw,log,25,75
    """,
    "stocks": "date,site,assortment,amount / 2027-02-28,forest,log,30",
}
PULP = test_pulp_energy.BASE | {
    "periods": "period / 2027-01 / 2027-02 / 2027-03",
    "districts": "district / D / windfall",
    "product_storage": "mill,product,storage_cost / M,P,1",
    "orders": "order,customer,product,maximum,period / O1,C,P,60,2027-01 / O2,C,P,60,2027-02 / O3,C,P,60,2027-03",
}
PULP_LOGS = {
    "purchases": "period,district,mill,material,amount,cost / 2027-01,D,M,log,160,1120 / 2027-01,windfall,M,log,40,80",
    "material_use": "period,mill,line,recipe,material,amount / 2027-01,M,1,R,log,200",
    "production": "period,mill,line,recipe,product,amount / 2027-01,M,1,R,P,100",
    "deliveries": "period,mill,order,amount / 2027-01,M,O1,70",
    "stocks": "period,kind,site,item,amount / 2027-01,product,M,P,25",
}


def write_logs(project, study, **logs):
    folder = project.data / study / "actuals"
    folder.mkdir(exist_ok=True)
    for name, text in logs.items():
        (folder / f"{name}.csv").write_text(csv(text), encoding="utf-8")


def write_wood(project, settings=FOLLOWED, logs=WOOD_LOGS, **tables):
    project.write("wood", settings, "wood_market", WOOD, **tables)
    write_logs(project, "wood", **logs)


def write_pulp(project, settings=JANUARY, logs=PULP_LOGS, **tables):
    project.write("pulp", settings, "pulp_energy", PULP, **tables)
    write_logs(project, "pulp", **logs)


def run(project, pool: Pool, name, edition="draft"):
    """What the main job does, without Dagster."""
    study = load_followed(project, name, edition=edition)
    study.require_valid()
    results = list(Solving(project).solve(list(study.scenarios.values()), pool))
    assert [(one.detail, one.problems) for one in results if one.broken] == []
    publication(study, results, RunFacts(str(uuid4()), edition, datetime.now(UTC))).save(project)
    of_variance(edition, study, results).save(project)
    publish(project)
    return {one.scenario.name: one.result for one in results}


def hindsight(project, pool, name, edition="draft"):
    terms, changes = (
        part.frame for part in of_hindsight(Recalled.of(project, edition, name), pool, SolverSpec()).parts
    )
    return terms, changes


def logs_of(model, plan, periods):
    """A plan's rows as if they had been logged."""
    logs = {}
    for log in model.year.logs:
        rows = plan[log.name].filter(pl.col("period").is_in(periods)) if log.is_dated else plan[log.name]
        logs[log.name] = log.written.complete(rows.with_columns(pl.int_range(pl.len()).alias(ROW)))
    return logs


def disturbed(model, logs, seed):
    """Other amounts and prices, rows under other names, corrections, and logs that are missing."""
    random, found = Random(seed), {}
    for log in model.year.logs:
        rows = [] if random.random() < 0.15 else logs[log.name].to_dicts()
        for row in list(rows):
            if random.random() < 0.15:
                name = random.choice(log.table.key)
                rows.append(row | {name: random.choice(rows)[name]} if "kind" not in row else dict(row))
        for row in rows:
            row |= {name: row[name] * random.choice([1, 1, 1, 0, 0.7, 1.4, 5, -0.2]) for name in log.amounts}
            row |= {name: random.choice([None, row[name], 1.2 * (row[name] or 0)]) for name in log.money}
        found[log.name] = pl.DataFrame(rows, schema=logs[log.name].schema)
    return found


def with_past(model, data, logs, count):
    past, differences = closed(model, data, logs, periods_of(data)[:count])
    assert audit_past(model.name, data, logs, past) == []
    return replace(data, past=past), differences


def planned(model, data, budget=None):
    """The audited result, as a worker gets it."""
    task = Solve(model.name, data.frames, data.options, str(uuid4()), Settings(gap=1e-9), past=data.past, budget=budget)
    result = unpack_result(task().result, model)
    assert not result.status.has_plan or audit_plan(model.name, data, result) == []
    return result
