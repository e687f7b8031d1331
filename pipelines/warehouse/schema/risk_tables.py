"""The warehouse's tables of hedges and of risk. Users script against them: add tables and columns, and change none."""

from models.core.tables import Column, Table, key, number, text
from pipelines.warehouse.schema.tables import EDITION, OF_SCENARIO, STUDY, count


def _error(name: str) -> Column:
    return number(f"{name}_error", "", f"The sampling error of {name}: half the width of its 95% confidence interval")


def _estimated(name: str, description: str) -> tuple[Column, Column]:
    return number(name, "", description), _error(name)


_PLAN = (
    EDITION,
    STUDY,
    key(
        "kind",
        "scenario: one scenario's own plan; expected: best in expectation; least_regret: least worst regret; "
        "cautious: best mix of the mean and the worst tail; tree: best in expectation, deciding in stages",
    ),
    key("plan", "The scenario whose plan it is; else the kind, with its weight in a sweep of cautious plans"),
)
_HELD = text("held", "What is held while the rest is planned anew, in words")
_OF_FUTURES = text("futures_fingerprint", "The study's futures, as in studies")
_FUTURE = (*OF_SCENARIO, count("future", "Its number, from 1"))
_DRAW = key("draw", "The draw's name, or else what it moves")

REGRET = Table(
    "regret",
    "Each plan's commitments under each scenario, with all else planned anew.",
    (
        *_PLAN,
        key("scenario", "The scenario that comes about"),
        number("weight", "", "Its probability"),
        text("status", "As in results; infeasible if the commitments allow no plan"),
        number("objective", "", "What the commitments then lead to"),
        number("optimum", "", "The best objective known for the scenario"),
        number("regret", "", "The loss against that; never negative"),
        text("input_fingerprint", "The scenario's inputs"),
    ),
)
HEDGES = Table(
    "hedges",
    "How each plan does over all the hedged scenarios, or over drawn futures.",
    (
        *_PLAN,
        text("status", "optimal, feasible, infeasible (under some scenario) or no_solution"),
        number("gap", "", "For a hedged plan, how far it may be from the best, as a share of the objective"),
        number("expected_objective", "", "The weighted mean objective"),
        number("worst_regret", "", "The largest regret"),
        number("value_of_hedging", "", "For a hedged plan, its expected gain over the best single scenario's plan"),
        number(
            "expected_regret", "", "The weighted mean regret. That of `expected` is the value of perfect information"
        ),
        number("tail_mean", "", "The weighted mean objective of the worst outcomes"),
        number("tail", "", "Their share of the probability"),
        number("risk_weight", "", "The weight that the plan gave to tail_mean, against the mean"),
        number("in_tree", "", "For `expected`, its mean objective when its later decisions must follow the tree"),
        text("caution", "For `expected`, where its later decisions rely on knowing the future"),
        _HELD,
        text("futures_of", "The scenario whose futures are hedged over; null for a hedge over scenarios"),
        count("chosen_on", "How many futures the plan was chosen on"),
        count("futures", "How many other futures its figures are from"),
        count("without_plan", "In how many of those it has no plan"),
        *map(_error, ("expected_objective", "tail_mean", "value_of_hedging")),
        text("input_fingerprint", "The inputs of the scenario in futures_of"),
        _OF_FUTURES,
    ),
)
HEDGE_COMMITMENTS = Table(
    "hedge_commitments",
    "What each plan commits to.",
    (
        *_PLAN,
        key("table_name", "The plan table"),
        key("row_key", "The row that is chosen"),
        number("value", "", "Its value, if it is more than yes or no"),
        number("volume", "", "For an offered price, the amount that it brings in the first of the scenarios"),
    ),
)
HEDGE_STEPS = Table(
    "hedge_steps",
    "The tree's plan: each branch's commitments, and the other amounts in which it differs most from its neighbour.",
    (
        EDITION,
        STUDY,
        count("step", "1 is what to do now"),
        key("scenarios", "Those that take this step, with commas between"),
        key("first_stage", "The period or cycle in which it starts"),
        key("last_stage", "The one with which it ends"),
        text("table_name", "The plan table; null for a step with nothing to do", key=True, optional=True),
        text("row_key", "The row", key=True, optional=True),
        number("value", "", "Its value, if it is more than yes or no"),
        number("volume", "", "For an offered price, the amount that it brings"),
    ),
)
RISK = Table(
    "risk",
    "What a scenario's commitments come to over its futures. One without a plan counts as worse than any that has one.",
    (
        *OF_SCENARIO,
        key("metric", "objective, its part in cash, or a figure that should be 0, such as shortfall"),
        count("futures", "How many were drawn"),
        count("without_plan", "In how many of them there is no plan"),
        *_estimated("chance_without_plan", "The same as a share"),
        text("unit", "The metric's unit"),
        number("plan", "", "In the scenario's own plan"),
        *_estimated("mean", "Over all futures; null if any has no plan"),
        *_estimated("p10", "A tenth of the futures are lower; null if that falls among those without a plan"),
        *_estimated("p50", "Half of them are lower"),
        *_estimated("p90", "Nine tenths of them are lower"),
        *_estimated("tail_mean", "The mean of the worst tenth; null if any future has no plan"),
        *_estimated("chance_worse_than_plan", "The share of futures that are worse than the scenario's own plan"),
        number("budget", "", "In the budget that `actuals` names, if there is one"),
        *_estimated("chance_worse_than_budget", "The share of futures that are worse than that"),
        *_estimated("chance_above_zero", "For a figure that should be 0, the share of futures in which it is not"),
        number("mean_with_plan", "", "The mean over only the futures that have a plan"),
        _HELD,
        text("fingerprint", "The scenario's result, as in results"),
        _OF_FUTURES,
    ),
)
RISK_DRIVERS = Table(
    "risk_drivers",
    "The draws, by how much each moves the objective in the futures that have a plan.",
    (
        *OF_SCENARIO,
        _DRAW,
        count("rank", "1 moves it most"),
        text("label", "The draw in a planner's words"),
        text("operation", "set, add or multiply"),
        number("low", "", "The draw's 10th percentile; of one for each period, that of its mean"),
        number("high", "", "Its 90th percentile"),
        *_estimated("swing", "The range in which this draw alone keeps the objective in eight futures of ten"),
        count("direction", "1 if the objective rises with the draw, -1 if it falls, and 0 if it does both or neither"),
        number("share", "", "Its share of the objective's variance"),
    ),
)
FUTURES = Table(
    "futures",
    "Each drawn future, with the scenario's commitments held and all else planned anew. Each plan is audited.",
    (
        *_FUTURE,
        text("status", "As in results; infeasible if the commitments allow no plan"),
        number("objective", "", "What the commitments then lead to"),
        text("message", "Why its solve stopped early, if it did"),
    ),
)
FUTURE_DRAWS = Table(
    "future_draws",
    "The values that make each future.",
    (
        *_FUTURE,
        _DRAW,
        number("value", "", "The factor, the amount added or the value set"),
        text("period", "The period or year, for a draw with `for_each`", key=True, optional=True),
    ),
)
FUTURE_METRICS = Table(
    "future_metrics",
    "The other metrics of `risk`, in each future that has a plan.",
    (*_FUTURE, key("metric", "As in risk"), number("value", "", "In this future")),
)
OF_HEDGES = (HEDGES, HEDGE_COMMITMENTS, REGRET, HEDGE_STEPS)
OF_RISK = (RISK, RISK_DRIVERS, FUTURES, FUTURE_DRAWS, FUTURE_METRICS)
