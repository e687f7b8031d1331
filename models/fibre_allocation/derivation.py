"""Recipes from the properties of their fibre, as in the paper's section 3.2."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from math import prod
from typing import TypeVar

import polars as pl

from models.core.frames import Frames, filled, grouped
from models.fibre_allocation.derivation_tables import COMPONENT, COST, DERIVATION_INPUTS, ENERGY, INPUT
from models.fibre_allocation.rows import (
    DerivedRecipesRow,
    FibresRow,
    FibreYieldsRow,
    TreatmentChemicalsRow,
    TreatmentComponentsRow,
    TreatmentsRow,
)

TABLES = (*(table.name for table in DERIVATION_INPUTS), "recipes", "recipe_inputs", "recipe_components", "furnishes")
"""All that the derivation reads."""
FramesT = TypeVar("FramesT", bound=Frames)


def coefficients(data: Frames) -> dict[tuple[str, str, str], float]:
    """By recipe, kind and item, for one unit of the recipe's product."""
    found = defaultdict[tuple[str, str, str], float](float)
    derivation = Derivation(data)
    for row in data.rows(DerivedRecipesRow):
        for kind, item, value in derivation.parts(row):
            found[row.recipe, kind, item] += value
    return {at: value for at, value in found.items() if value or at[1] == COST}


def written_out(data: FramesT) -> FramesT:
    """The same study, as if its derived recipes had been typed."""
    if data["derived_recipes"].is_empty():
        return data
    found = grouped((kind, (recipe, item, value)) for (recipe, kind, item), value in coefficients(data).items())
    costs = data.lookup("recipes", "cost") | {recipe: value for recipe, _, value in found[COST]}
    frames = {
        "recipes": data["recipes"].with_columns(cost=pl.Series(list(costs.values()), dtype=pl.Float64)),
        "derived_recipes": data["derived_recipes"].clear(),
    }
    for name, kind in (("recipe_inputs", INPUT), ("recipe_components", COMPONENT)):
        frames[name] = pl.concat([data[name], data.tables[name].frame(found[kind])], how="diagonal")
    return replace(data, frames={**data.frames, **frames})


def treatments_of(row: DerivedRecipesRow) -> list[str]:
    return [row.treatment, row.bleaching] if row.bleaching else [row.treatment]


def mixed_recipes(data: Frames) -> set[str]:
    """Those that take a mixed grade, or list a pulp that some recipe makes from one."""
    made, mixed = data.lookup("recipes", "product"), {row.chip for row in data.rows(FibresRow) if row.mixed}
    takes = [*data.keys("recipe_inputs"), *data.keys("furnishes"), *data.lookup("derived_recipes", "chip").items()]
    found: set[str] = set()
    while further := {recipe for recipe, name in takes if name in mixed} - found:
        found |= further
        mixed |= {made[recipe] for recipe in further}
    return found


class Derivation:
    def __init__(self, data: Frames) -> None:
        self._costs, self._densities = data.lookup("recipes", "cost"), data.lookup("fibres", "packing_density")
        self._treatments, self._yields = data.keyed(TreatmentsRow), data.keyed(FibreYieldsRow)
        self._chemicals = grouped(((row.treatment, row.chip), row) for row in data.rows(TreatmentChemicalsRow))
        self._components = grouped((row.treatment, row) for row in data.rows(TreatmentComponentsRow))
        self._mixed = mixed_recipes(data)

    def yield_of(self, treatment: str, chip: str | None) -> FibreYieldsRow | None:
        return self._yields.get((treatment, chip)) or self._yields.get((treatment, None))

    def chemicals(self, treatment: str, chip: str | None) -> dict[str, float]:
        return {row.chemical: row.amount for at in (None, chip) for row in self._chemicals[treatment, at]}

    def parts(self, row: DerivedRecipesRow) -> Iterator[tuple[str, str, float]]:
        """Back from one unit of the product: each treatment must give what the next one takes."""
        mixed, treatments = row.recipe in self._mixed, [self._treatments[name] for name in treatments_of(row)]
        dearer, output = prod(1 + mixed * step.mixed_cost for step in treatments), 1.0
        yield COST, COST, self._costs[row.recipe] * dearer
        for step in reversed(treatments):
            kept, load = 1.0, 1 + mixed * step.mixed_capacity
            if row.chip:
                own = filled(self.yield_of(step.treatment, row.chip))
                kept = own.pulp_yield * (1 - mixed * step.mixed_yield_loss)
                load *= step.reference_yield / kept if step.reference_yield else 1
                load *= step.reference_density / self._densities[row.chip] if step.reference_density else 1
                yield ENERGY, ENERGY, own.energy * dearer
                yield COST, COST, own.energy * dearer * (step.energy_price or 0)
            for chemical, amount in self.chemicals(step.treatment, row.chip).items():
                yield INPUT, chemical, output * amount * (1 + mixed * step.mixed_chemicals)
            for need in self._components[step.treatment]:
                yield COMPONENT, need.component, output * need.amount * load
            output /= kept
        if row.chip:
            yield INPUT, row.chip, output
