"""Cuts two editions down to the periods that both have, where one goes on further, as a rolling forecast does."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from models.close_periods import stock_values_at
from models.core.metrics import MARGIN
from models.core.past import STOCK_VALUE
from models.wording import counted, figure, period_words
from pipelines.analysis.variance import period_terms
from pipelines.project.folder import ProjectFolder
from pipelines.study.study import usable_model
from pipelines.warehouse.editions.budgets import budgets_of
from pipelines.warehouse.editions.load_edition import Recalled
from pipelines.warehouse.read.margins import as_shown, signed
from pipelines.warehouse.read.queries import Published, rows_of


def in_shared_periods(project: ProjectFolder, old: Published, new: Published) -> tuple[Published, Published, list[str]]:
    """With what to say of the rest. Of the metrics, only the objective and its terms are known by period."""
    now = rows_of(project, "period_terms", new.edition, new.name)
    if now.is_empty() or old.facts["currency"] != new.facts["currency"]:
        return old, new, []
    recalled = Recalled.of(project, old.edition, old.name)
    shared = [period for period in recalled.periods if period in now["period"]]
    if not shared or len(shared) == len(recalled.periods) == now["period"].n_unique():
        return old, new, []
    then = rows_of(project, "period_terms", old.edition, old.name)
    then = then if then.height else _worked_out(recalled)
    notes = [
        f"The plans differ in length, so they are compared over the {counted(len(shared), 'period')} that both have, "
        f"{_span(shared)}. Figures other than money cover the whole of a plan, and are left out."
    ]
    notes += [note for one, rows in ((old, then), (new, now)) for note in _rest(one, rows, shared)]
    then, now = _with_stocks(project, old, then, shared[-1]), _with_stocks(project, new, now, shared[-1])
    return _cut(old, then, shared), _cut(new, now, shared), notes


def _with_stocks(project: ProjectFolder, study: Published, rows: pl.DataFrame, last: str) -> pl.DataFrame:
    """A plan that goes on has its stocks valued in that period, as the plan that ends there has."""
    model = usable_model(study.facts["model"])
    is_stock = pl.col("term").is_in([term for term, basis in model.bases.items() if basis == STOCK_VALUE])
    recalled, at_the_end = Recalled.of(project, study.edition, study.name), pl.col("period") == last
    if recalled.periods[-1] == last:
        return rows
    wanted = set(study.terms.filter(is_stock)["scenario"]).intersection(recalled.planned)
    # The rows may value the stocks at the budget's end, and take that back in the next period.
    found = [rows.filter(~is_stock)]
    for one in recalled.scenarios(sorted(wanted)) if wanted else ():
        data = replace(one, past=recalled.past).data
        lines = stock_values_at(model, data, recalled.plan(one.name).frames, last)
        found.append(period_terms(model, data, lines).filter(at_the_end).with_columns(scenario=pl.lit(one.name)))
    return pl.concat(found, how="diagonal_relaxed")


def _worked_out(recalled: Recalled) -> pl.DataFrame:
    """For an edition that was run without `actuals`, or by an earlier release."""
    plans = budgets_of(recalled, {name: name for name in recalled.planned})
    return pl.concat(
        period_terms(
            recalled.model, replace(recalled.scenario(name), past=recalled.past).data, one.ledger
        ).with_columns(scenario=pl.lit(name))
        for name, one in plans.items()
    )


def _span(periods: Sequence[str]) -> str:
    return " to ".join(map(period_words, dict.fromkeys((periods[0], periods[-1]))))


def _rest(study: Published, rows: pl.DataFrame, shared: Sequence[str]) -> list[str]:
    rows = rows.filter(~pl.col("period").is_in(shared)).sort("position")
    name = study.baseline if study.baseline in rows["scenario"] else rows["scenario"].first()
    if name is None:
        return []
    study = as_shown(study, str(name))
    own = signed(study, "period_terms", rows.filter(scenario=name))
    cash = figure(float(own.filter("is_cash")["amount"].sum()))
    return [
        f"Edition {study.edition} also covers {_span(own['period'].to_list())}. In cash, the "
        f"{study.facts['objective_name']} of {name!s} in those periods is {cash} {study.facts['currency']}."
    ]


def _cut(study: Published, rows: pl.DataFrame, shared: Sequence[str]) -> Published:
    by, amount = ("scenario", "term"), pl.col("amount")
    sums = (
        rows.filter(pl.col("period").is_in(shared))
        .group_by(by)
        .agg(amount.sum(), pl.col("assumed").sum(), actual=(amount * pl.col("is_actual")).sum())
    )
    terms = study.terms.join(sums, on=by, how="left", suffix="_cut", maintain_order="left").with_columns(
        pl.when(pl.col(name).is_not_null()).then(pl.col(f"{name}_cut").fill_null(0.0)).alias(name)
        for name in ("amount", "actual", "assumed")
    )
    totals = terms.group_by("scenario").agg(amount.sum())
    values = pl.concat(
        [
            terms.select("scenario", "amount", metric="term"),
            totals.with_columns(metric=pl.lit("objective")),
            totals.filter(pl.col("scenario").is_in(list(study.with_revenue))).with_columns(
                -amount, metric=pl.lit(MARGIN)
            ),
        ]
    )
    comparison = study.comparison.join(values, on=("scenario", "metric"), maintain_order="left").with_columns(
        value=amount
    )
    scenarios = study.scenarios.join(totals, on="scenario", how="left", maintain_order="left").with_columns(
        objective=amount,
        bound=pl.col("bound") - pl.col("objective") + amount,
        horizon=pl.lit(counted(len(shared), "period")),
    )
    return replace(
        study,
        terms=terms.select(study.terms.columns),
        comparison=comparison.select(study.comparison.columns),
        scenarios=scenarios.select(study.scenarios.columns),
    )
