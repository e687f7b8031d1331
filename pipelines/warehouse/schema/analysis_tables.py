"""The warehouse's tables that explain results. Users script against them: add tables and columns, and change none."""

from dataclasses import replace

from models.core.return_loads import PAIRS
from models.core.tables import Table, flag, key, number, text
from pipelines.warehouse.schema.risk_tables import OF_HEDGES, OF_RISK
from pipelines.warehouse.schema.tables import EDITION, OF_SCENARIO, STUDY, count

_LIMIT = (key("limit_name", "The input column, as `table.column`"), key("limit_index", "Its row, as `column=value, …`"))
_VALUE = number("limit_value", "", "The cell in this scenario; of a row with a trend, its first-year value")
_READ_FROM = text("read_from", "The file and row; null for a row that the scenario appends")
_FROM = (
    *OF_SCENARIO,
    key("from_edition", "The edition of the result that it starts from"),
    key("from_scenario", "That result's scenario"),
)

SHADOW_PRICES = Table(
    "shadow_prices",
    "What each limit is worth.",
    (
        *OF_SCENARIO,
        *_LIMIT,
        _VALUE,
        text("unit", "The limit's unit"),
        number("slack", "", "How much of it is unused; null for an amount that is met exactly"),
        number(
            "shadow_price",
            "",
            "What the next unit of the limit changes the objective by; null if it makes the plan jump, or leaves none",
        ),
        flag("integers_fixed", "Whether that is with the yes-or-no decisions held as they are"),
        _READ_FROM,
        flag("certain", "False where solving again with a little more may give another figure"),
    ),
)
DIAGNOSIS = Table(
    "diagnosis",
    "Why a scenario has no plan.",
    (
        *OF_SCENARIO,
        count(
            "remedy", "The rows of one remedy together give a plan; 1 is the least. 0 names a constraint or activity"
        ),
        *_LIMIT,
        text("limit_key", "JSON: the row's key, as `where` takes it"),
        _VALUE,
        number("needed", "", "What the limit would have to be; for remedy 0, by how much the constraint is missed"),
        flag("proven_least", "False where a smaller change of the same kinds of limit may exist"),
        _READ_FROM,
        text("message", "The same in words"),
    ),
)
BRIDGE = Table(
    "bridge",
    "Why the objective differs from the baseline's, or from another edition's.",
    (
        *_FROM,
        key("term", "The term of the objective"),
        number("before", "", "In the result that it starts from"),
        number("price_effect", "", "What the new prices do to the old plan; null if that cannot be valued at them"),
        number("plan_effect", "", "The rest: before + price_effect + plan_effect = after"),
        number("after", "", "In this scenario"),
    ),
)
DECISION_CHANGES = Table(
    "decision_changes",
    "The rows of each plan table that differ most along a bridge.",
    (
        *_FROM,
        key("table_name", "The plan table"),
        key("row_key", "The row's key"),
        text("column_name", "The figure compared, or `chosen` for 1 where the row is there"),
        number("before", "", "In the result that it starts from"),
        number("after", "", "In this scenario"),
    ),
)
SWITCH_POINTS = Table(
    "switch_points",
    "The intervals of each sweep in which a commitment changes or a metric turns.",
    (
        EDITION,
        STUDY,
        key("sweep", "The sweep's name"),
        count("axis", "1, or the sweep's place in a grid"),
        key("from_scenario", "The point before"),
        key("to_scenario", "The point after"),
        number("from_value", "", "The swept value before"),
        number("to_value", "", "The swept value after"),
        key("kind", "commitment or metric"),
        key("subject", "The decision or the metric"),
        text("change", "taken or dropped; starts or turns to rise or to fall"),
        number("before", "", "Its value before"),
        number("after", "", "Its value after"),
    ),
)
GUIDELINES = Table(
    "guidelines",
    "Each stretch of a sweep of prices in which it pays to make more or less than with the prices unchanged.",
    (
        *SWITCH_POINTS.columns[:4],
        key("from_scenario", "The point with the prices unchanged, or else the nearest to that"),
        key("to_scenario", "The first point at which the advice holds"),
        text("last_scenario", "The last one"),
        number("from_value", "", "The swept value of from_scenario"),
        number("first_value", "", "That of the first point"),
        number("last_value", "", "That of the last point"),
        text("direction", "drop or rise"),
        key("site", "Where, such as the mill"),
        key("item", "What, such as the product; null for all that the site makes", optional=True),
        text("advice", "more or less"),
        number("before", "", "What from_scenario makes in the open periods"),
        number("largest_change", "", "The furthest that a point of the stretch is from that"),
        text("unit", "The unit of those two"),
    ),
)
BREAK_EVEN_PRICES = Table(
    "break_even_prices",
    "The lowest price at which each order or contract that a plan turns down would pay.",
    (
        *OF_SCENARIO,
        key("kind", "order or contract"),
        key("name", "Its name"),
        text("unit", "What its prices are for"),
        number("amount", "", "What it gets at the lowest price"),
        number("price", "currency", "The mean price that it offers for that"),
        number("lowest_price", "currency", "The mean price from which it pays; null if no plan can deliver it"),
        number("factor", "", "By which all its prices are then multiplied; null if it offers nothing"),
        flag("is_proven", "False if a solve stopped early"),
        text("input_fingerprint", "The scenario's inputs"),
    ),
)
RANK = count("rank", "1 is the best plan. For the range of a measure, 2 has its lowest value and 3 its highest")
NEXT_BEST_PLAN = "next_best_"
NEXT_BEST = Table(
    "next_best",
    "The best plans whose commitments differ. Their plan tables are in the study's schema, as `next_best_<table>`.",
    (
        *OF_SCENARIO,
        RANK,
        number("objective", "", "The plan's objective"),
        number("loss", "", "How much worse than the best plan's that is"),
        number("gap", "", "How far it may be from the best of the plans that were left, as a share of its objective"),
        text("status", "optimal, or feasible if its solve stopped early"),
        text("description", "How it differs from the best plan, and what it loses"),
        text("measure", "The measure whose range was asked for, if any"),
        number("value", "", "That measure in this plan"),
        text("input_fingerprint", "The scenario's inputs"),
    ),
)
VARIANCE = Table(
    "variance",
    "Each period and term against the budget. price_effect + volume_effect = value − budget.",
    (
        *OF_SCENARIO,
        key("period", "The period"),
        key("term", "The term of the objective"),
        flag("is_actual", "Whether the period is closed"),
        number("budget", "", "In the budget"),
        number("value", "", "What it came to, or what the reforecast expects"),
        number(
            "price_effect", "", "The change in each lane's or purchase's unit price, times the quantity that it now has"
        ),
        number("volume_effect", "", "The rest: other quantities at the budget's prices, and what only one side has"),
        text("from_edition", "The budget's edition"),
        text("from_scenario", "The budget's scenario"),
    ),
)
VARIANCE_DETAILS = Table(
    "variance_details",
    "The variance by place and item. It sums to `variance`, and quantity_effect + mix_effect = volume_effect.",
    (
        *VARIANCE.columns,
        text("site", "The area, mill, plant or customer; null for a haul", key=True, optional=True),
        text("origin", "Where a haul starts", key=True, optional=True),
        text("destination", "Where a haul ends", key=True, optional=True),
        text("item", "The assortment, material, product, fuel or rule", key=True, optional=True),
        flag("is_cash", "Whether its basis is cash"),
        text("supplier", "Who sold the wood, where the study says", key=True, optional=True),
        key("basis", "cash, penalty, stock value, or assumed for what stands in for a log that is missing"),
        number("quantity_effect", "", "More or less of the item in all, at the budget's mean price in that period"),
        number(
            "mix_effect", "", "The rest of the volume effect: the same quantity from other sources or on other lanes"
        ),
    ),
)
PERIOD_TERMS = Table(
    "period_terms",
    "The objective by period and term, for a study with `actuals`. It also has the periods that the budget lacks.",
    (
        *OF_SCENARIO,
        key("period", "The period"),
        key("term", "The term of the objective"),
        count("position", "The period's place in the horizon, from 1"),
        flag("is_actual", "Whether the period is closed"),
        flag("is_cash", "False for penalties, and for the value of closing stocks"),
        number("amount", "", "Signed as in objective_terms"),
        number("assumed", "", "The part of it that no log has, and that woodplan has assumed"),
        flag("in_budget", "Whether the budget has the period; null without a budget"),
    ),
)
OF_VARIANCE = (VARIANCE, VARIANCE_DETAILS, PERIOD_TERMS)
HINDSIGHT = Table(
    "hindsight",
    "The closed periods as they went, and as they could have gone at best. It is no promise: see `held`.",
    (
        EDITION,
        STUDY,
        key("term", "The term of the objective"),
        number("actual", "", "What it came to in the closed periods"),
        number("best", "", "What it would have come to in the best plan"),
        number("saving", "", "What the best plan gains in this term; below 0 where it spends more"),
        text("status", "optimal, or feasible if the solve stopped early"),
        text("held", "What is held as it was, besides the opening and closing stocks and the open periods"),
        text("input_fingerprint", "The baseline's inputs"),
    ),
)
HINDSIGHT_CHANGES = Table(
    "hindsight_changes",
    "The lanes and choices that differ in hindsight, over all the closed periods, with the largest saving first.",
    (
        EDITION,
        STUDY,
        key("term", "The term of the objective"),
        key("item", "The lane or choice, as `column=value, …`"),
        number("actual_quantity", "", "As it was"),
        number("best_quantity", "", "In the best plan"),
        number(
            "saving", "", "At the prices paid, and else the files' rates; below 0 for what the best plan does more of"
        ),
    ),
)
RETURN_LOADS = replace(
    PAIRS, columns=(*OF_SCENARIO, *PAIRS.columns, text("input_fingerprint", "The scenario's inputs"))
)
UPSTREAM_EFFECTS = Table(
    "upstream_effects",
    "How much of a scenario's difference from the baseline comes from the upstream plans that it reads.",
    (
        *OF_SCENARIO,
        key("from_scenario", "The baseline"),
        number("before", "", "The baseline's objective"),
        number(
            "upstream_effect", "", "What this scenario's upstream plans do to the baseline; null if it then has no plan"
        ),
        number("own_effect", "", "The rest: before + upstream_effect + own_effect = after"),
        number("after", "", "This scenario's objective"),
    ),
)
OF_RESULTS = (SHADOW_PRICES, DIAGNOSIS, BRIDGE, DECISION_CHANGES)
"""Their rows go when their scenario's result does."""
OF_HINDSIGHT = (HINDSIGHT, HINDSIGHT_CHANGES)
ALL = (
    *OF_RESULTS,
    SWITCH_POINTS,
    GUIDELINES,
    BREAK_EVEN_PRICES,
    *OF_HEDGES,
    NEXT_BEST,
    *OF_VARIANCE,
    *OF_HINDSIGHT,
    UPSTREAM_EFFECTS,
    RETURN_LOADS,
    *OF_RISK,
)
