"""What a planning model tells the rest of woodplan about itself."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from itertools import chain
from typing import Any, Generic

import numpy as np
import polars as pl

from models.compiled.compiler import Structure
from models.compiled.instance import Decisions, Instance, Sense, Term
from models.core import past
from models.core.carry_over import CarryOver
from models.core.charts import Chart
from models.core.commitments import Commitment
from models.core.counts import Count, counts_of
from models.core.formulation import Formulation, Terms
from models.core.frames import Frames, Inputs, Options, OptionsT
from models.core.legs import Leg
from models.core.measures import Measure, Measuring
from models.core.metrics import Metric
from models.core.offers import Offer
from models.core.rule_constraints import add_kept, add_rules, penalties
from models.core.rules import GROUPS, PENALTY, RULES, Rule, active_rules, folded, groups_of, measure_of
from models.core.summary import Listing, Outcome, Summary
from models.core.tables import ROW, Table
from models.core.timeline import Timeline, by_periods
from models.core.unit_factors import UNIT_FACTORS
from models.core.year import Year
from models.reference import Reference
from models.wording import counted

_NO_TERM = Term(0.0, np.zeros(0, dtype=np.int32), np.zeros(0), np.zeros(0))


def _measured(data: Frames) -> set[str]:
    """By the active rules, which need not be valid."""
    rules = data[RULES.name]
    return {measure_of(one or "") for one, active in zip(rules["measure"], rules["active"], strict=True) if active}


@dataclass(frozen=True, kw_only=True)
class Model(Generic[OptionsT]):
    """A model needs the fields up to `plan`. Each of the others adds something."""

    name: str
    description: str
    sense: Sense
    objective_name: str
    inputs: tuple[Table, ...]
    outputs: tuple[Table, ...]
    formulate: Callable[[Inputs[OptionsT]], Formulation]
    objective: Callable[[Formulation, Inputs[OptionsT]], Terms]
    plan: Callable[[Inputs[OptionsT], Decisions], Mapping[str, pl.DataFrame]]

    options: type[Any] = Options
    commitments: tuple[Commitment, ...] = ()
    measures: tuple[Measure, ...] = ()
    """What rules can limit. `keep` needs one for each commitment."""
    legs: tuple[Leg, ...] = ()
    """Where goods can pass through a site, the steps that they take. No plan then moves them in a circle."""
    circles_may_pay: Callable[[Inputs[OptionsT]], bool] = lambda data: True
    """False for a scenario in which a circle can only add to the cost. Its shadow prices then take less work."""
    metrics: Callable[[Inputs[OptionsT], Frames], list[Metric]] = lambda data, plan: []
    term_metrics: Callable[[Mapping[str, float]], list[Metric]] = lambda terms: []
    """Those that follow from the objective's terms, which include the closed periods and the rules' penalties."""
    closing_tables: Callable[[Inputs[OptionsT], Frames, Mapping[str, float]], Mapping[str, pl.DataFrame]] = lambda *_: {}
    """The plan tables that follow from the others and from those terms, for the closed and open periods together."""
    unit_margins: Callable[[Frames], Listing] | None = None
    """From a plan, what each product earns, which the terminal shows."""
    charts: Callable[[Frames, Frames], list[Chart]] = lambda data, plan: []
    """From a scenario's inputs and its plan."""
    summary: Callable[[Outcome], Summary] | None = None
    """What the report opens on. Without it, that is the first metrics and the plan's tables as they are."""
    labels: Mapping[str, str] = field(default_factory=dict)
    """For an input column, as `table.column`, what a planner calls it."""
    warnings: Callable[[Inputs[OptionsT], Frames], Iterable[str]] = lambda data, plan: ()
    """What is odd about a plan."""
    generate: Callable[[str], Mapping[str, pl.DataFrame]] | None = None
    """The tables of a synthetic study, of size `example` or `paper`."""

    gap: float = 1e-4
    """The relative gap to solve to, where the study names none."""
    own_gap: Callable[[Frames], float | None] = lambda data: None
    """Another one, for a scenario whose tables make it harder to solve."""
    highs_options: Mapping[str, object] = field(default_factory=dict)
    """For a mixed-integer model, what has been measured to speed it up."""
    first_terms: Callable[[Inputs[OptionsT]], tuple[str, ...]] = lambda data: ()
    """The terms that a scenario plans for first, if it plans in two stages."""

    formulate_loosely: Callable[[Inputs[OptionsT]], Formulation] | None = None
    """Where `formulate` derives big numbers from the limits: the same with numbers that leave the limits room to move."""
    reprice: Callable[[Inputs[OptionsT], Decisions, pl.DataFrame], pl.DataFrame] = lambda data, decided, prices: prices
    """Completes the shadow prices of cells that do more than move a limit."""
    with_prices: Callable[[Inputs[OptionsT], Frames, pl.DataFrame], Mapping[str, pl.DataFrame]] = lambda *_: {}
    """The plan tables that show shadow prices, from the open periods' plan and those prices."""
    valuing_options: tuple[str, ...] = ()
    """The options that change what a plan is worth, and not what can be planned. A bridge counts them among the prices."""
    revalue: Mapping[str, Callable[[Inputs[OptionsT], Frames, Inputs[OptionsT]], Mapping[str, float]]] = field(
        default_factory=dict
    )
    """For variables whose labels depend on the prices: their terms, from a plan's inputs and tables, at other prices."""
    switched_on: Callable[[Frames, Inputs[OptionsT]], Mapping[str, pl.DataFrame]] = lambda plan, priced: {}
    """For yes-or-no variables that follow from a plan's tables: the labels of those that it needs at other prices."""
    has_priced_limits: Callable[[OptionsT], bool] = lambda options: False
    """Whether the constraints need the prices. Scenarios that differ in prices then share no structure."""
    replaced_by: Mapping[str, str] = field(default_factory=dict)
    """For a price, the one that takes its place where it is given. Both are written `table.column`, with | between several."""
    bookkeeping: tuple[str, ...] = ()
    """The constraints that only count money. A choice that shows in them alone does no work."""
    reference: Reference | None = None
    limit_units: Callable[[Frames, str, str], list[str] | None] = lambda data, table, column: None
    """For an input column whose unit differs from row to row, each row's."""
    not_cash: Mapping[str, str] = field(default_factory=dict)
    """The terms that nobody pays, each with what it is, such as `penalty` or `stock value`."""
    year: Year | None = None
    """What actuals, variance, hindsight and opening stocks need."""
    carry_over: CarryOver | None = None
    """What `roll` takes from a stored plan, in a model without a `year`."""
    return_loads: Callable[[Inputs[OptionsT], Frames], pl.DataFrame] | None = None
    """The pairs of a plan's hauls that save empty driving. A plug-in's are refused, as they have no audit."""
    turned_down: Callable[[Inputs[OptionsT], Frames], Iterable[Offer]] | None = None
    """The sales that a plan does without, whose lowest prices can be asked for. A plug-in's have no audit either."""
    volumes: Callable[[Inputs[OptionsT], Decisions], Iterable[tuple[str, str, float]]] | None = None
    """What the decisions make, as parts that each have a site, an item and an amount. Sweeps of prices then give guidelines."""
    volume_unit: str = ""
    timeline: Callable[[Inputs[OptionsT]], Timeline] = by_periods
    """When its decisions are taken, which a tree of scenarios needs."""
    horizon: Callable[[Frames], str] = lambda data: (
        counted(data["periods"].height, "period") if "periods" in data.tables else ""
    )
    """How long a plan is, in words."""

    def __post_init__(self) -> None:
        # A plug-in may have a table of that name from before woodplan had one.
        factors = [UNIT_FACTORS] * all(table.name != UNIT_FACTORS.name for table in self.own_inputs)
        object.__setattr__(self, "inputs", (*self.own_inputs, GROUPS, RULES, *factors))

    @property
    def own_inputs(self) -> tuple[Table, ...]:
        """Without the tables that every model has."""
        return tuple(table for table in self.inputs if table not in (GROUPS, RULES, UNIT_FACTORS))

    @cached_property
    def tables(self) -> dict[str, Table]:
        return {table.name: table for table in self.inputs}

    @cached_property
    def plan_tables(self) -> dict[str, Table]:
        return {table.name: table for table in self.outputs}

    @cached_property
    def counts(self) -> dict[str, Count]:
        """What rules can count, beside the measures."""
        return counts_of([measure.name for measure in self.measures], self.plan_tables)

    @property
    def commitment_variables(self) -> list[str]:
        return [commitment.variable for commitment in self.commitments]

    @property
    def sign(self) -> int:
        """The factor that turns the objective into a cost."""
        return 1 if self.sense == "minimize" else -1

    def stored_plan(self, frames: Mapping[str, pl.DataFrame]) -> Frames:
        """A plan that an earlier release may have stored, with the tables and columns that have been added since."""
        whole = {
            name: rows if rows.columns == table.names else table.complete(rows).drop(ROW)
            for name, table in self.plan_tables.items()
            for rows in [frames[name] if name in frames else table.frame()]
        }
        return Frames(self.plan_tables, whole)

    def rules(self, data: Inputs[OptionsT]) -> list[Rule]:
        return active_rules(data, [measure.name for measure in self.measures], self.plan_tables)

    def accrued(self, data: Inputs[OptionsT], plan: Frames) -> Frames:
        """The plan as rules measure it: the closed periods' rows have what is still to be settled for them."""
        frames = dict(plan.frames)
        for name, rows in self.year.accruals(data, plan).items() if self.year and data.past else ():
            summed = pl.concat([plan[name], rows]).group_by(self.plan_tables[name].key, maintain_order=True).sum()
            frames[name] = summed.select(rows.columns)
        return replace(plan, frames=frames)

    def unit_of(self, rule: Rule, data: Frames) -> str:
        """Of its measure. Where that is the unit of a row's item, of the items that the rule names, or else of all."""
        if rule.count:
            one = rule.measure.partition(".")[2].replace("_", " ")
            return f"{one} names" if one else f"rows of {rule.table.replace('_', ' ')}"
        unit = self.plan_tables[rule.table].column(rule.column).unit if rule.column else rule.table.replace("_", " ")
        listing = next((one.name for one in self.inputs if "unit" in one.names and len(one.key) == 1), None)
        if listing is None or unit.partition("/")[0] != "unit":
            return unit
        units = {folded(name): own for name, own in data.lookup(listing, "unit").items()}
        where = groups_of(data).opened(rule.where)
        names = where.get("input", ()) if "input" in self.plan_tables[rule.table].key else chain(*where.values())
        own = [units[folded(name)] for name in names if folded(name) in units] or units.values()
        return " or ".join(dict.fromkeys(own)) + unit.removeprefix("unit")

    @property
    def bases(self) -> dict[str, str]:
        """The same as `not_cash`, with the rules' penalties."""
        return {**self.not_cash, PENALTY: past.PENALTY}

    def needs_prices(self, data: Inputs[OptionsT]) -> bool:
        """Whether a scenario's constraints do, through its options or its rules. Its rules need not be valid."""
        priced = {one.name for one in self.measures if one.priced}
        priced |= {name for name, count in self.counts.items() if priced.intersection(count.measures)}
        return self.has_priced_limits(data.options) or not priced.isdisjoint(_measured(data))

    def gap_for(self, data: Frames) -> float:
        """Where the study names none. A count makes any model a search among yes-or-no decisions."""
        counts = not self.counts.keys().isdisjoint(_measured(data))
        return self.own_gap(data) or max(self.gap, Model.gap * counts)

    def _bare(self, data: Inputs[OptionsT]) -> Inputs[OptionsT]:
        return data.in_key_order if self.needs_prices(data) else data.in_key_order.without_prices()

    def measuring(self, data: Inputs[OptionsT], problem: Formulation | None = None) -> Measuring:
        """Without a formulation, one is built only if a measure asks for its variables."""
        known = data if problem else data.in_key_order
        built = cache(lambda: problem or self.formulate(self._bare(data)))
        whole = self.measuring(data.whole) if data.past else None
        return Measuring(
            self.measures, self.plan_tables, known, lambda family: built()[family].keys(), problem is not None, whole
        )

    def structure(self, data: Inputs[OptionsT]) -> Structure:
        """The variables and constraints, which all scenarios that differ only in prices share."""
        bare = self._bare(data)
        problem = self.formulate(bare)
        if unknown := set(self.commitment_variables) - problem.variables.keys():
            raise ValueError(f'A commitment names the variable "{min(unknown)}", which the formulation does not have.')
        measuring = self.measuring(bare, problem)
        add_rules(problem, measuring)
        if data.kept:
            add_kept(problem, data.kept, self.commitments, measuring)
        structure = Structure(problem, data)
        if self.legs:
            structure.forbid_circles(self.legs, self.plan_tables, may_pay=self.circles_may_pay(bare))
        return structure

    def build(self, data: Inputs[OptionsT], structure: Structure | None = None) -> Instance:
        structure = structure or self.structure(data)
        missing = penalties(structure.problem, data, self.sign)
        instance = structure.instance({**self.objective(structure.problem, data.in_key_order), **missing}, self.sense)
        # A scenario may do without something that the closed periods have already paid for.
        terms = dict.fromkeys(data.past.terms, _NO_TERM) | dict(instance.terms)
        spent = {
            name: replace(terms[name], constant=terms[name].constant + paid) for name, paid in data.past.terms.items()
        }
        instance = replace(instance, terms={**instance.terms, **spent})
        first = self.first_terms(data)
        return replace(instance, first_terms=(*first, *missing) if first else ())
