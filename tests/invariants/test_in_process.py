"""What must hold of any study, whichever features meet in it. Each check returns how many comparisons it made."""

from dataclasses import replace
from itertools import product
from random import Random
from types import SimpleNamespace

import polars as pl
import pytest

from models.analysis.stages.aims import Aim
from models.analysis.stages.held_decisions import Holding
from models.analysis.stages.joint_program import Bundle
from models.close_periods import stock_values_at
from models.core.carried_prices import moving, price_factors
from models.core.periods import by_period, periods_of
from models.core.rules import PENALTY
from models.solver.settings import Settings
from pipelines.analysis.break_even import break_even_prices
from pipelines.analysis.bridges import bridges
from pipelines.analysis.guidelines import guidelines
from pipelines.analysis.hedging.joint_task import Combine
from pipelines.analysis.hedging.shown_commitments import shown_commitments
from pipelines.analysis.hedging.steps import told_apart
from pipelines.analysis.hindsight import savings
from pipelines.analysis.risk.outcomes import PlanFuture
from pipelines.analysis.variance import checked_ledger, variance, variance_details
from pipelines.reading.periods.ahead import lengthened
from pipelines.reading.periods.roll import Roll
from pipelines.solving.results import task_of
from pipelines.study.scenarios.changes import ChangeError
from pipelines.warehouse.rows.result_rows import ledger_in
from pipelines.warehouse.rows.variance_rows import year_rows
from pipelines.warehouse.schema.analysis_tables import GUIDELINES, PERIOD_TERMS, VARIANCE, VARIANCE_DETAILS
from tests.support.generator import generate
from tests.support.properties import edited, optimum, price_checks, wrong_prices
from tests.support.random_studies import DRAWN, is_valid
from tests.support.ruling import problems
from tests.support.samples import SEEDS, sampled
from tests.support.solved_studies import Solved
from tests.support.years import logs_of, with_past
from tests.support.years import planned as plan_of


def near(value, size=0):
    return value if value is None else pytest.approx(value, rel=1e-6, abs=1e-4 + 1e-7 * size)


def size_of(result):
    return sum(map(abs, result.terms.values()))


def planned(solved):
    return [one for one in solved.results.values() if one.audit_passed]


def certain_prices_agree_with_solving_again(solved):
    """A sample, in which the rules' prices come first, and then those that are not zero."""
    random = Random(solved.study.seed)
    audited = random.choice(planned(solved))
    data, result = audited.scenario.data, audited.result
    if result.insights.get("eased", pl.DataFrame()).height or solved.model.first_terms(data):
        return 0
    checks = list(price_checks(solved.model, data, result))
    random.shuffle(checks)
    checks.sort(key=lambda one: (not one[0].startswith("rules."), not one[3]))
    checks = checks[:3] + checks[3:][-1:]
    assert wrong_prices(solved.model, data, result, checks) == [], audited.scenario.name
    return len(checks)


def marginal_costs_agree_with_solving_again(solved):
    audited = solved.results["base"]
    data, result = audited.scenario.data, audited.result
    if "delivered_costs" not in result.plan.tables or result.insights.get("eased", pl.DataFrame()).height:
        return 0
    rows = (
        result.plan["delivered_costs"].drop_nulls("marginal_cost").join(data["demand"], ["site", "assortment"], "semi")
    )
    rows = rows.sample(min(rows.height, 1), seed=solved.study.seed)
    for row in rows.to_dicts():
        where = {name: row[name] for name in ("site", "assortment", "period")}
        more = optimum(solved.model, edited(data, "demand.amount", where, "add", 0.001))
        price = by_period(data, "demand")[tuple(where.values())].price or 0
        assert (more - result.objective) / 0.001 + price == pytest.approx(row["marginal_cost"], 2e-3, 2e-3), where
    return rows.height


def parts_sum_to_totals(solved):
    for audited in planned(solved):
        result, name = audited.result, audited.scenario.name
        assert sum(result.terms.values()) == near(result.objective), name
        if solved.model.name == "pulp_energy":
            assert result.plan.total("margins", "margin") == near(result.objective, size_of(result)), name
        missed = result.insights.get("rule_results", pl.DataFrame({"penalty": [0.0]}))["penalty"].sum()
        assert solved.model.sign * result.terms.get(PENALTY, 0) == near(missed), name
        if budget := audited.scenario.budget:
            rows = variance(budget.ledger, ledger_in(audited), audited.scenario.past.periods)
            assert rows["budget"].sum() == near(solved.budget.result.objective, size_of(result)), name
            effects = (rows["price_effect"] + rows["volume_effect"]).sum()
            assert effects == near(result.objective - solved.budget.result.objective, size_of(result)), name
    return len(planned(solved))


def details_sum_to_the_variance(solved):
    followed = [year_rows(one) for one in planned(solved) if one.scenario.budget]
    for rows, audited in zip(followed, planned(solved), strict=False):
        size, by = size_of(audited.result), ["period", "term"]
        details = rows[VARIANCE_DETAILS].with_columns(volume_effect=pl.col("quantity_effect") + pl.col("mix_effect"))
        sums = details.group_by(by).agg(pl.col("budget", "value", "price_effect", "volume_effect").sum())
        both = rows[VARIANCE].join(sums, on=by, how="full", coalesce=True, suffix="_of_details").fill_null(0.0)
        for name in sums.columns[2:]:
            assert both[f"{name}_of_details"].to_list() == near(both[name].to_list(), size), name
        assert rows[PERIOD_TERMS]["amount"].sum() == near(audited.result.objective, size)
    return len(followed)


LOGGED = {
    "wood_market": {"raw_material": "purchases.cost", "transport": "flows.freight", "fossil_fuel": "fuel_mix.cost"},
    "pulp_energy": {
        "wood": "purchases.cost",
        "wood_freight": "purchases.freight",
        "pulp_freight": "deliveries.freight",
    },
}


def cash_is_the_logs_own_money(solved):
    """Every row gets a price of its own. Whatever woodplan then assumes, for a log that is missing, is not cash."""
    study, model = solved.study, solved.model
    if not study.closed:
        return 0
    logs, random = dict(study.logs), Random(study.seed)
    for log in model.year.logs:
        rows = logs[log.name].filter(pl.col(name) >= 0 for name in log.amounts) if log.amounts else logs[log.name]
        price = pl.Series([random.uniform(1, 50) for _ in range(rows.height)], dtype=pl.Float64)
        logs[log.name] = rows.with_columns((pl.col(amount) * price).alias(money) for money, amount in log.money.items())
    if "fuel_mix" in logs:
        logs["fuel_mix"] = logs["fuel_mix"].filter(fuel="oil").slice(study.seed % 2)
    data, _ = with_past(model, study.data(), logs, study.closed)
    details = variance_details(model, data, ledger_in(solved.budget), data.past.ledger).filter("is_cash", "is_actual")
    for term, cell in LOGGED[model.name].items():
        log, _, money = cell.partition(".")
        assert model.sign * details.filter(term=term)["value"].sum() == near(logs[log][money].sum()), term
    return 1


def a_year_that_goes_to_plan_has_no_variance_on_a_rolling_horizon(solved):
    """With carried prices. Its open periods may differ only if the periods that are added make another plan better."""
    study, model, budget = solved.study, solved.model, solved.budget
    if not model.year:
        return 0
    own, periods = study.data(), periods_of(study.data())
    longer = lengthened(own["periods"], len(periods) + 2)
    roll = Roll.of(0, longer["period"].to_list(), longer)
    data = replace(own, frames={name: roll.repeated(model.tables[name], rows) for name, rows in own.frames.items()} | {"periods": longer})  # fmt: skip
    if not is_valid(model, data) or any(one.blocking for one in problems(model, data)) or optimum(model, data) is None:
        return 0
    count, size = 1 + study.seed % len(periods), size_of(budget.result)
    data, _ = with_past(model, data, logs_of(model, budget.result.plan, periods[:count]), count)
    assert moving(price_factors(data.past, count)) == {}
    result = plan_of(model, data, budget.result.plan.frames)
    lines = checked_ledger(model, data, result.plan, result.insights.get("rule_results"), result.terms)
    lines = pl.concat([lines, stock_values_at(model, data, result.plan.frames, periods[-1])])
    rows = variance(ledger_in(budget), lines.filter(pl.col("period").is_in(periods)), data.past.periods)
    moved = rows.filter(pl.max_horizontal(pl.col("^.*_effect$").abs()) > 1e-4 + 1e-6 * size)
    # These are charged for a whole year, whichever period their line has.
    assert moved.filter("is_actual", ~pl.col("term").is_in([PENALTY, "changeover"])).rows() == []
    return int(moved.is_empty())


def value_added_is_the_gain_over_the_reference(solved):
    if not (reference := solved.model.reference) or not solved.budget.result.plan.total("investments", "cost"):
        return 0
    base = solved.results["base"].scenario
    other = solved.scenario("other", replace(base.data, frames={**base.data.frames, **reference.tables(base.data)}))
    result, without = solved.solve(replace(base, reference=other)).result, optimum(solved.model, other.data)
    added = [one.value for one in result.metrics if one.name == "value added to the mill"]
    assert added == ([] if without is None else [near(result.objective - without)])
    return len(added)


def decisions(model, plan):
    """The amounts and choices of a plan, without what follows from a rate: its money and its emissions."""
    found = {}
    for measure in (one.name for one in model.measures if not one.name.startswith("emissions")):
        table, _, column = measure.partition(".")
        if not (column and "currency" in plan.tables[table].column(column).unit):
            for row in plan[table].to_dicts():
                found[measure, *(row[name] for name in plan.tables[table].key)] = float(row[column]) if column else 1
    return {key: value for key, value in found.items() if abs(value) > 1e-7}


def the_same_plan_has_no_plan_effect(solved):
    """Where only rates change the old plan is still possible, so a new one is no worse."""
    base, *others = planned(solved)
    same = 0
    for new, frames in bridges(solved.solving, solved.pool, base, others):
        rows, name, size = frames["bridge"], new.scenario.name, size_of(new.result)
        assert (rows["before"].sum(), rows["after"].sum()) == (near(base.result.objective), near(new.result.objective))
        if rows["plan_effect"].is_not_null().all():
            moved = (rows["price_effect"] + rows["plan_effect"]).sum()
            assert moved == near(new.result.objective - base.result.objective, size), name
        if decisions(solved.model, base.result.plan) == pytest.approx(decisions(solved.model, new.result.plan), 1e-9):
            same += 1
            assert rows["plan_effect"].to_list() == [near(0, size)] * rows.height, name
        elif name != "resized" and not rates_limit_the_plan(solved.study):
            assert solved.model.sign * rows["plan_effect"].sum() <= 1e-4 + 1e-7 * size, name
    return same


_OF_RATES = ("emissions", ".cost", ".freight", ".work", ".revenue")


def rates_limit_the_plan(study):
    """As where a lane gets too long, a plant too dear for its budget, or the CO₂ too much for a rule."""
    data = study.data()
    measures = " ".join(data["rules"]["measure"])
    has_budget = "budgets" in data.tables and data["budgets"].height
    return has_budget or "longest_haul" in study.features or any(one in measures for one in _OF_RATES)


def a_kept_plan_costs_what_the_hedge_says(solved):
    if "keep" not in solved.study.features:
        return 0
    base = solved.results["base"]
    held = shown_commitments(solved.model, base.scenario.data, base.result)
    # Other ranges of supply make an offered price another commitment, which `hedge` refuses.
    scenario = replace(solved.results.get("nudged", solved.results.get("repriced", base)).scenario, budget=None)
    hedged = solved.solve(replace(scenario, commitments=held)).result.objective
    kept = solved.solve(solved.keeping(base, scenario)).result
    # Where the closed periods have put a limit out of reach, a kept plan may pass it and a hedged one may not.
    assert kept.objective == near(hedged) or (hedged is None and kept.insights["eased"].height), scenario.name
    assert scenario.name != "base" or hedged == near(base.result.objective)
    return 1


PAID_BY = {
    ("pulp_energy", "purchases", "cost"): ["district", "material", "period"],
    ("pulp_energy", "deliveries", "revenue"): ["order", "period"],
    ("pulp_energy", "deliveries", "freight"): ["mill", "period"],
}
"""From the manual, where a price that was paid holds for more than its own row. These studies have one customer."""


def at_the_prices_paid(solved, past, plan):
    """A plan's closed periods as logs, with money and distances wherever the real ones had them."""
    model, logs = solved.model, logs_of(solved.model, plan, past.periods)
    for log in model.year.logs:
        rows = logs[log.name].with_columns(pl.col(name) * (pl.col(name).abs() > 1e-9) for name in log.amounts)
        if log.means:
            logged = solved.study.logs[log.name].select(*log.table.key, *log.means)
            rows = rows.drop(log.means).join(logged, log.table.key, "left")
        for money, amount in log.money.items():
            by = PAID_BY.get((model.name, log.name, money), log.table.key)
            given = solved.study.logs[log.name].drop_nulls(money)
            real = past.frames[log.name].join(given, by, "semi") if money in log.table.names else given
            prices = real.filter(pl.col(amount) > 0).group_by(by).agg(_price=pl.col(money).sum() / pl.col(amount).sum())
            rows = rows.join(prices, by, "left").with_columns((pl.col(amount) * pl.col("_price")).alias(money))
            rows = rows.drop("_price")
        logs[log.name] = rows
    return logs


def hindsights_plan_costs_what_was_claimed(solved):
    study, base = solved.study, solved.results["base"]
    if not study.closed:
        return 0
    past = base.scenario.past
    found = savings(solved.pool, base.scenario, base.result.plan, past.terms)
    saving, size = sum(row[-1] for row in found.terms), size_of(base.result)
    assert saving >= -1e-6 and found.changes["saving"].sum() == near(saving, size)
    if "untidy_actuals" in study.features:
        return 0
    again, _ = with_past(solved.model, study.data(), at_the_prices_paid(solved, past, found.plan), study.closed)
    # A rule's penalty and a change-over are charged for the year, and are in no closed period.
    claimed = {term: best for term, _, best, _ in found.terms if term not in (PENALTY, "changeover")}
    assert {term: again.past.terms.get(term, 0) for term in claimed} == pytest.approx(claimed, abs=0.01)
    return int(saving > 0.01)


def a_future_that_draws_nothing_costs_what_the_plan_does(solved):
    base = solved.results["base"]
    for volumes in {False, solved.model.name == "wood_market"}:
        held = shown_commitments(solved.model, base.scenario.data, base.result, Holding(volumes))
        task = replace(task_of(replace(base.scenario, commitments=held)), settings=base.scenario.settings)
        assert PlanFuture(task, ())().figures["objective"] == near(base.result.objective, size_of(base.result))
    return 1


LATE_SURPRISES = {
    "wood_market": "demand.amount",
    "pulp_energy": "energy_product_markets.price",
    "biorefinery": "demand.price",
}


def foresight_beats_two_stages_which_beat_the_tree(solved):
    """Two scenarios part in the last stage. The tree's plans pass their audits, and are the same until then."""
    base, model = solved.results["base"], solved.model
    data, timeline = base.scenario.data, model.timeline(base.scenario.data)
    until, cell = len(timeline.stages) - 2, LATE_SURPRISES.get(model.name, "")
    if until < timeline.closed or model.first_terms(data) or not data[cell.partition(".")[0]].height:
        return 0
    try:
        late = edited(data, cell, {timeline.step: timeline.open_steps[-1]}, "multiply", 0.5)
    except ChangeError:
        return 0
    sides = [base, solved.solve(solved.scenario("late", late, past=data.past))]
    now, early = (tuple(timeline.stages[: last + 1]) for last in (timeline.closed, until))
    task = Combine(
        [task_of(one.scenario) for one in sides], Holding(periods=now), Aim((0.5, 0.5)), Settings(1e-8), None, ()
    )
    two_stages, tree = task(), replace(task, tree=[Bundle((0, 1), Holding(periods=early), until)])()
    if not tree.plans:
        return 0
    plans = [
        solved.solving.audited(one.scenario, own, reused=False) for one, own in zip(sides, tree.plans, strict=True)
    ]
    assert [one.problems for one in plans] == [[], []] and told_apart(*plans, until) is None
    foresight, followed = (model.sign * sum(one.result.objective for one in own) / 2 for own in (sides, plans))
    rounding = 1e-4 + 1e-7 * size_of(base.result)
    assert foresight - rounding <= two_stages.value <= tree.value + rounding and followed <= tree.value + rounding
    return 1


def a_lowest_price_is_where_an_offer_begins_to_pay(solved):
    audited = Random(solved.study.seed).choice(planned(solved))
    data, model, best = audited.scenario.data, solved.model, audited.result.objective
    if not model.turned_down or model.first_terms(data) or audited.result.insights.get("eased", pl.DataFrame()).height:
        return 0
    rows = list(break_even_prices(solved.solving, solved.pool, audited, (), print))
    for kind, name, _, amount, _, price, factor, is_proven, _ in rows:
        below, above = (
            optimum(model, edited(data, "orders.price_factor", {kind: name}, "multiply", one))
            for one in ((0.999 * factor, 1.01 * factor) if factor else (1, 100))
        )
        assert is_proven and below == near(best), name
        if factor:
            assert above >= best + 0.0099 * price * amount, name
        elif price is None:
            assert above == near(best), name
    return len(rows)


def guidelines_follow_the_plans_and_a_price_that_changes_nothing_gives_none(solved):
    base = solved.results["base"].scenario
    if not solved.model.volumes or solved.model.first_terms(base.data):
        return 0
    points = {}
    for factor in (0.3, 1, 1.000000001, 3):
        change = SimpleNamespace(operation="multiply", multiply=str(factor))
        data, name = edited(base.data, "products.price", {"product": "P1"}, "multiply", factor), f"x{factor}"
        lineage = SimpleNamespace(own=SimpleNamespace(sweep="price", swept=[change]))
        point = solved.solve(solved.scenario(name, data, past=base.past))
        points[name] = replace(point, scenario=replace(point.scenario, lineage=lineage))
    rows = [
        dict(zip(GUIDELINES.names[2:], row, strict=True))
        for row in guidelines(solved.solving, [one.scenario for one in points.values()], points, base)
    ]
    for row in rows:
        where = {"mill": row["site"]} | ({"product": row["item"]} if row["item"] else {})
        before, after = (
            base.past.after(points[row[end]].result.plan.frames)["production"].filter(**where)["amount"].sum()
            for end in ("from_scenario", "to_scenario")
        )
        assert row["before"] == near(before) and (after > before) == (row["advice"] == "more"), row
        assert row["first_value"] in (0.3, 3), row
    return len(rows)


CHECKS = (
    guidelines_follow_the_plans_and_a_price_that_changes_nothing_gives_none,
    a_lowest_price_is_where_an_offer_begins_to_pay,
    certain_prices_agree_with_solving_again,
    marginal_costs_agree_with_solving_again,
    parts_sum_to_totals,
    details_sum_to_the_variance,
    cash_is_the_logs_own_money,
    a_year_that_goes_to_plan_has_no_variance_on_a_rolling_horizon,
    value_added_is_the_gain_over_the_reference,
    the_same_plan_has_no_plan_effect,
    a_kept_plan_costs_what_the_hedge_says,
    hindsights_plan_costs_what_was_claimed,
    a_future_that_draws_nothing_costs_what_the_plan_does,
    foresight_beats_two_stages_which_beat_the_tree,
)

FAULTS_FOUND = ("biorefinery", 36), ("pulp_energy", 97), ("wood_market", 85)
"""Seeds that once failed."""


@sampled(("name", "seed"), [*dict.fromkeys([*product(DRAWN, SEEDS), *FAULTS_FOUND])], *((name, 1) for name in DRAWN))
def test_every_invariant_holds(shared_project, record_property, name, seed):
    study = generate(name, seed)
    print(study)
    solved = Solved(shared_project, study)
    assert solved.results["base"].audit_passed, "no actuals leave a study without a plan"
    for check in CHECKS:
        record_property(check.__name__, check(solved))
