"""The seeded generator of small synthetic studies in which features meet.

A study starts as one of the networks in random_studies.py, with few and round figures, so that limits bind together
and plans tie. Each feature is then switched on or left off by itself. A new feature is a name in FEATURES, with a step
here if it changes what the study means, or in study_files.py if it changes only how that is written.
"""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import polars as pl

from models.catalog import load_model
from models.core.frames import Inputs
from models.core.periods import periods_of
from models.core.rules import RULES
from models.core.tables import ROW
from tests.support.counting import with_count
from tests.support.properties import edited, outcome
from tests.support.random_additions import ADDED, OPTIONS, STEPS
from tests.support.random_studies import DRAWN, Draw, as_inputs, is_valid
from tests.support.ruling import drawn, measured, problems, with_rules, written
from tests.support.years import disturbed, logs_of

_ADDED_TABLES = {
    "facility_design": {"longest_haul": "commodities", "existing_plants": "existing_plants"},
    "wood_market": {
        "rail": "sites distances terminals storage lanes lane_limits stocks",
        "losses": "storage_losses",
        "co2": "modes fossil_fuels co2_prices",
        "outlets": "by_product_outlets",
        "closing_values": "assortments",
        "freight": "freight_bands freight_index",
    },
    "pulp_energy": {
        "bought_energy": "electricity_supply fuel_supply",
        "certificates": "mills",
        "must_burn": "must_burn",
        "closing_values": "product_storage material_storage",
        "dated_prices": "pulp_prices wood_prices",
    },
    "fibre_allocation": {},
    "biorefinery": {"interest": "finance", "lives": "technologies"},
}
_OF_A_YEAR = ("actuals", "untidy_actuals", "roll", "exchange_rates")
FEATURES = {
    name: ("twins", "rules", "keep", "units", *tables, *_OF_A_YEAR * bool(load_model(name).year), *STEPS.get(name, ()))
    for name, tables in _ADDED_TABLES.items()
}
HORIZONS = {
    "months": ("2028-01", "2028-02", "2028-03"),
    "winter": ("2027-12", "2028-01", "2028-02"),
    "quarters": ("2027-Q4", "2028-Q1", "2028-Q2"),
    "half_years": ("2027-H2", "2028-H1", "2028-H2"),
    "weeks": ("2028-W52", "2029-W01", "2029-W02"),
}
_TWINNED = {
    "facility_design": ["f1", "m2", "t1"],
    "wood_market": ["a1", "log", "saw", "depot"],
    "pulp_energy": ["D", "R1", "K"],
    "fibre_allocation": ["S", "C", "other"],
    "biorefinery": ["S", "M", "a"],
}
DEARER_CURRENCY = 1.25
"""With `exchange_rates`, what the last period's rate is to the others'."""


class RoundDraw(Draw):
    """Each figure is one of three, as in a study that is typed by hand."""

    def amount(self, low, high, zero=0.15):
        return 0 if self.random() < zero / 2 else self.price(low, high)

    def price(self, low, high):
        return min(max(float(f"{self.choice([low, (low + high) / 2, high]):.1g}"), low), high)


@dataclass(frozen=True)
class Study:
    seed: int
    model: object
    features: frozenset
    stated: Inputs
    """The tables before any exchange rate has moved a price."""
    changes: dict = field(default_factory=dict)
    """For the scenario beside the baseline, its factor on each `table.column`."""
    logs: dict = field(default_factory=dict)
    closed: int = 0

    def __repr__(self):
        return f"{self.model.name}, seed {self.seed}, with {', '.join(sorted(self.features))}"

    def data(self, scenario="base"):
        """What the scenario means, without the closed periods."""
        data = self.as_stated(scenario)
        return _at_own_rates(data) if "exchange_rates" in self.features else data

    def as_stated(self, scenario):
        data = self.stated
        for cell, factor in self.changes.get(scenario, {}).items():
            data = edited(data, cell, {}, "multiply", factor)
        return data


@lru_cache(maxsize=4)
def generate(name, seed):
    """A valid study, whose baseline has a plan."""
    draw = RoundDraw(f"{name} {seed}")
    features = frozenset(one for one in FEATURES[name] if draw.random() < (0.75 if one == "rules" else 0.5))
    features -= {"untidy_actuals"} if "actuals" not in features else set()
    # Counts have a stream of their own, so that a seed which once failed keeps its network.
    counting = Draw(f"{seed} {name} counts")
    features |= {"counts"} if counting.random() < 0.4 else set()
    while True:
        study = _network(load_model(name), seed, features, draw)
        if (plan := _plan(study.model, study.data())) and "rules" in features:
            study = replace(study, stated=_with_rules(study, plan, draw))
            plan = _plan(study.model, study.data())
        if plan and "counts" in features:
            study = replace(study, stated=with_count(study.model, study.stated, plan, counting))
            plan = _plan(study.model, study.data())
        if plan:
            study = _with_scenario(study, draw)
            return _with_actuals(study, plan, draw) if "actuals" in features else study


def money_columns(table):
    return [one for one in table.columns if one.numeric and one.unit.startswith("currency") and table != RULES]


def follows_rates(table):
    return "period" in table.blank_keys and bool(money_columns(table))


def _is_sound(model, data):
    return is_valid(model, data) and not any(one.blocking for one in problems(model, data))


def _plan(model, data):
    if _is_sound(model, data):
        result = outcome(model, data, priced=False)
        return result.plan if result.status.has_plan else None
    return None


def _network(model, seed, features, draw):
    given, options = DRAWN[model.name](draw)
    added = ADDED[model.name](draw, given) if model.name in ADDED else {}
    for feature in sorted(features & _ADDED_TABLES[model.name].keys()):
        given |= {table: added[table] for table in _ADDED_TABLES[model.name][feature].split()}
    for step in (step for feature, step in STEPS.get(model.name, {}).items() if feature in features):
        given |= step(draw, given)
    options |= OPTIONS.get(model.name, {}) if "interest" in features else {}
    if model.year:
        length = draw.choice(list(HORIZONS))
        # Rolled by a year, a longer horizon overlaps itself, and a row of its last period then holds for its first too.
        features = (features - {"roll"} if length == "half_years" else features) | {length}
        given = _dated(given, HORIZONS[length], draw)
    if "twins" in features:
        given = _twinned(model, given, draw.choice(_TWINNED[model.name]))
    return Study(seed, model, features, as_inputs(model, given, options))


def _dated(given, horizon, draw):
    """The network's two periods become the first of three, and one of the others."""
    (first,), (second,) = given["periods"][1]
    names = {first: horizon[0], second: draw.choice(horizon[1:])}
    dated = {
        table: (columns, [tuple(names.get(cell, cell) for cell in row) for row in rows])
        for table, (columns, rows) in given.items()
    }
    return dated | {"periods": ("period", [(one,) for one in horizon])}


def _twinned(model, given, name):
    """Each row that has the name in its key, again under a second name."""
    twinned = {}
    for table, (columns, rows) in given.items():
        keys = [at for at, column in enumerate(columns.split()) if column in model.tables[table].key]
        named = [row for row in rows if any(row[at] == name for at in keys)]
        twinned[table] = columns, [*rows, *(tuple(f"{name}_twin" if cell == name else cell for cell in row) for row in named)]  # fmt: skip
    return twinned


def _at_own_rates(data):
    """A row for all periods is written out for the last one, at that period's exchange rate."""
    last, frames = periods_of(data)[-1], dict(data.frames)
    for table in filter(follows_rates, data.tables.values()):
        rows = data[table.name]
        own = (
            rows.filter(pl.col("period").is_null())
            .with_columns(*(pl.col(one.name) * DEARER_CURRENCY for one in money_columns(table)), period=pl.lit(last))
            .join(rows, on=table.key, how="anti", nulls_equal=True)
        )
        frames[table.name] = pl.concat([rows, own])
    return replace(data, frames=frames)


def _with_rules(study, plan, draw):
    """Up to three rules, at or near what the plan does without them."""
    model, rules = study.model, []
    measures = list(drawn(model, study.data(), draw))
    for measure, where in draw.sample(measures, draw.randint(1, 3)):
        value, whole = measured(plan, measure, where), measured(plan, measure, {})
        limit = float(f"{draw.choice([0.5, 1, 1, 1.5]) * value or 10:.{draw.choice([1, 14])}g}")
        rule = {"measure": measure, "where": written(where), "penalty": draw.choice([None, 2.0, 20.0])}
        if "." not in measure:
            limit = round(limit) if value else 1
        elif whole and where and draw.random() < 0.3:
            limit, rule["share_of"] = draw.choice([0.25, 0.5, 0.75]), "all"
        elif "period" in model.plan_tables[measure.partition(".")[0]].key and draw.random() < 0.3:
            limit, rule["for_each"] = limit / 2, "period"
        sides = draw.choice([["minimum"], ["maximum"], ["maximum"], ["minimum", "maximum"]])
        rules.append(rule | dict.fromkeys(sides, limit))
    return with_rules(study.stated, *rules)


def _cells(study, wanted):
    return [
        f"{table.name}.{column.name}"
        for table in study.model.inputs
        for column in table.columns
        if column.dtype == pl.Float64 and wanted(table, column) and study.stated[table.name][column.name].abs().sum()
    ]


def _is_rate(table, column):
    """What a plan is valued by, and no decision is limited by."""
    is_money = column.unit.startswith("currency") and column.name not in ("minimum_price", "maximum_price", "budget")
    return is_money or column.name in ("km", "co2")


def _changes(study, kind, draw):
    """`nudged` mostly leaves the plan as it is, `repriced` moves it, and `resized` changes what is possible."""
    if kind == "resized":
        amounts = _cells(study, lambda _, one: one.name in ("maximum", "available", "amount", "capacity", "energy"))
        return {cell: draw.choice([0.5, 1.5]) for cell in draw.sample(amounts, 2)}
    factors = [1.02] if kind == "nudged" else [0.5, 2]
    return {cell: draw.choice(factors) for cell in draw.some(_cells(study, _is_rate), 0.45)}


def _with_scenario(study, draw):
    while True:
        kind = draw.choice(["nudged", "repriced", "resized"])
        changed = replace(study, changes={kind: _changes(study, kind, draw)})
        if _is_sound(study.model, changed.data(kind)):
            return changed


def _with_actuals(study, plan, draw):
    """The closed periods go as another scenario would plan them, at prices that are partly not the study's."""
    model, closed = study.model, draw.choice([1, 1, 2, 2, 3])
    other = replace(study, changes={"repriced": _changes(study, "repriced", draw)}).data("repriced")
    other = _plan(model, other) or plan
    logs = logs_of(model, other, periods_of(study.stated)[:closed])
    for log in model.year.logs:
        rows = logs[log.name]
        rates = {name: pl.Series([draw.choice([None, None, 0.5, 1, 1.5]) for _ in rows[ROW]], dtype=pl.Float64) for name in log.money}  # fmt: skip
        if log.name == "fuel_mix":
            rows = rows.with_columns(cost=pl.when("fossil").then(30 * pl.col("energy")))
        if log.name == "sales":
            # A heating plant pays one price for the energy in all its wood, which these rows would not have.
            rows = rows.with_columns(pl.when(pl.col("site") != "town").then("revenue"))
        # With fossil fuel, a mill's certificates are not in proportion to its electricity, and have no unit price.
        rates |= {"certificates": None} if "certificates" in rates and "bought_energy" in study.features else {}
        logs[log.name] = rows.with_columns(pl.col(name) * pl.lit(rate, pl.Float64) for name, rate in rates.items())
    if "untidy_actuals" in study.features:
        logs = disturbed(model, logs, draw.random())
    return replace(study, logs=logs, closed=closed)
