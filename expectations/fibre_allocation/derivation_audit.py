"""Derives the recipes again, in another way than the model: by following one unit of chips through the mill."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import isclose

from expectations.core.audit import Audit
from models.core.frames import Frames, filled, grouped
from models.fibre_allocation.derivation_tables import COMPONENT, COST, ENERGY, INPUT
from models.fibre_allocation.rows import (
    DerivedRecipesRow,
    FibresRow,
    FibreYieldsRow,
    PlanCoefficientsRow,
    TreatmentsRow,
)
from models.wording import shown


@dataclass(frozen=True)
class Derived:
    """For one unit of a recipe's product."""

    inputs: Mapping[str, float]
    components: Mapping[str, float]
    energy: float
    cost: float


def derive(data: Frames) -> dict[str, Derived]:
    mill = _Mill(data)
    return {row.recipe: mill.follow(row) for row in data.rows(DerivedRecipesRow)}


def audit_coefficients(audit: Audit, data: Frames, plan: Frames, derived: Mapping[str, Derived]) -> None:
    """More closely than amounts, since a coefficient is multiplied by all that is made."""
    expected: dict[tuple[str, str, str], float] = {}
    for recipe, own in derived.items():
        expected |= {(recipe, INPUT, name): value for name, value in own.inputs.items()}
        expected |= {(recipe, COMPONENT, name): value for name, value in own.components.items()}
        expected |= {(recipe, ENERGY, ENERGY): own.energy, (recipe, COST, COST): own.cost}
    stated = plan.lookup("coefficients", "value")
    for at in expected | stated:
        value, right = stated.get(at, 0), expected.get(at, 0)
        audit.require("derived recipe", at, isclose(value, right), f"{shown(value)} should be {shown(right)}")
    unit, made = data.lookup("products", "unit"), data.lookup("recipes", "product")
    capacity = data.lookup("components", "capacity_unit")
    of = {INPUT: unit, COMPONENT: capacity, ENERGY: {ENERGY: "MWh"}, COST: {COST: "currency"}}
    for row in plan.rows(PlanCoefficientsRow):
        ending = f"{of[row.kind][row.item] or ''} per {unit[made[row.recipe]]}"
        audit.require("stated unit", row[:3], row.unit.endswith(ending), row.unit)


class _Mill:
    def __init__(self, data: Frames) -> None:
        self.fibres, self.treatments = data.keyed(FibresRow), data.keyed(TreatmentsRow)
        self.yields, self.costs = data.keyed(FibreYieldsRow), data.lookup("recipes", "cost")
        self.chemicals = data.lookup("treatment_chemicals", "amount")
        self.components = data.lookup("treatment_components", "amount")
        self.makers = grouped((product, recipe) for recipe, product in data.lookup("recipes", "product").items())
        self.takes = grouped([*data.keys("recipe_inputs"), *data.keys("furnishes")])
        for row in data.rows(DerivedRecipesRow):
            self.takes[row.recipe] += [row.chip] if row.chip else []

    def is_mixed(self, recipe: str) -> bool:
        behind = list(self.takes[recipe])
        for name in behind:
            behind += {one for maker in self.makers[name] for one in self.takes[maker]}.difference(behind)
        return any(self.fibres[name].mixed for name in behind if name in self.fibres)

    def follow(self, row: DerivedRecipesRow) -> Derived:
        inputs, components = defaultdict[str, float](float), defaultdict[str, float](float)
        mixed, left, energy, cost, surcharge = self.is_mixed(row.recipe), 1.0, 0.0, self.costs[row.recipe], 1.0
        if row.chip:
            inputs[row.chip] = left
        for name in filter(None, (row.treatment, row.bleaching)):
            step, fed = self.treatments[name], left
            if row.chip:
                own = self.yields[name, row.chip if (name, row.chip) in self.yields else None]
                left *= own.pulp_yield
                left -= left * step.mixed_yield_loss if mixed else 0
                energy += own.energy
                cost += own.energy * filled(step.energy_price) if own.energy else 0
            # Equipment is filled by what goes in: it is as full as with this much pulp of the reference grade.
            filling = left if step.reference_yield is None else fed * step.reference_yield
            if step.reference_density is not None:
                filling *= step.reference_density / filled(self.fibres[row.chip].packing_density)
            dosed = left
            if mixed:
                filling += filling * step.mixed_capacity
                dosed += dosed * step.mixed_chemicals
                surcharge += surcharge * step.mixed_cost
            for (treatment, component), amount in self.components.items():
                if treatment == name:
                    components[component] += amount * filling
            for (treatment, chemical, chip), amount in self.chemicals.items():
                if treatment == name and chip == (row.chip if (name, chemical, row.chip) in self.chemicals else None):
                    inputs[chemical] += amount * dosed
        return Derived(
            {name: amount / left for name, amount in inputs.items()},
            {name: amount / left for name, amount in components.items()},
            energy * surcharge,
            cost * surcharge,
        )
