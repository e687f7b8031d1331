"""What must hold of the tables that recipes are derived from."""

from collections.abc import Iterator

from expectations.core.checks import RowProblem, check, located
from models.core.frames import grouped
from models.fibre_allocation.derivation import TABLES, Derivation, mixed_recipes, treatments_of
from models.fibre_allocation.derivation_tables import BLEACHING, PAPERMAKING, PULPING
from models.fibre_allocation.furnish import Data
from models.fibre_allocation.rows import (
    DerivedRecipesRow,
    FibresRow,
    FibreYieldsRow,
    FurnishesRow,
    RecipeComponentsRow,
    RecipeInputsRow,
    TreatmentChemicalsRow,
    TreatmentsRow,
)
from models.fibre_allocation.tables import OTHER, PAPER
from models.wording import listed, shown

_PENALTIES = ("mixed_cost", "mixed_yield_loss", "mixed_chemicals", "mixed_capacity")
_LARGE_PENALTY = 0.2


@check("treatments", "fibre_yields", "treatment_chemicals")
def treatments_fit(data: Data) -> Iterator[RowProblem]:
    """Only pulping and bleaching have yields and energy, and energy has a price."""
    treatments = data.keyed(TreatmentsRow)
    for at, row in located(data, TreatmentsRow):
        for column in ("reference_yield", "reference_density", "energy_price", "mixed_yield_loss"):
            if row.kind == PAPERMAKING and getattr(row, column):
                yield RowProblem("treatments", "this is only for pulping and bleaching. Leave it blank.", at, column)
        for column in _PENALTIES:
            if (share := getattr(row, column)) > _LARGE_PENALTY:
                message = f"this is a penalty of {share:.0%}. For half a percent, write 0.005 or 0.5%."
                yield RowProblem("treatments", message, at, column, blocking=False)
    for at, row in located(data, FibreYieldsRow):
        if treatments[row.treatment].kind == PAPERMAKING:
            message = f"{shown(row.treatment)} makes paper, whose pulps belong in recipe_inputs or furnishes."
            yield RowProblem("fibre_yields", message, at, "treatment")
        elif row.energy and treatments[row.treatment].energy_price is None:
            message = f"{shown(row.treatment)} has no energy_price in treatments. Write 0 there if energy is free."
            yield RowProblem("fibre_yields", message, at, "energy")
    for at, row in located(data, TreatmentChemicalsRow):
        if row.chip and treatments[row.treatment].kind == PAPERMAKING:
            message = f"{shown(row.treatment)} makes paper, and takes no chips. Leave this blank."
            yield RowProblem("treatment_chemicals", message, at, "chip")


@check("products", *TABLES)
def recipes_can_be_derived(data: Data) -> Iterator[RowProblem]:
    """A derived recipe has treatments that suit its product, and its chips have the properties that those need."""
    kind, unit, made = (
        data.lookup("products", "kind"),
        data.lookup("products", "unit"),
        data.lookup("recipes", "product"),
    )
    treatments, density, derivation = (
        data.keyed(TreatmentsRow),
        data.lookup("fibres", "packing_density"),
        Derivation(data),
    )
    for at, row in located(data, DerivedRecipesRow):
        product, is_paper = made[row.recipe], kind[made[row.recipe]] == PAPER
        faults = []
        for column, wanted in (("treatment", PAPERMAKING if is_paper else PULPING), ("bleaching", BLEACHING)):
            if (name := getattr(row, column)) and treatments[name].kind != wanted:
                faults.append((column, f"{shown(name)} is for {treatments[name].kind}; only {wanted} belongs here."))
        if is_paper:
            message = f"{shown(row.recipe)} makes paper. Leave this blank."
            faults += [(column, message) for column in ("chip", "bleaching") if getattr(row, column)]
        elif not row.chip:
            faults.append(("chip", f"{shown(row.recipe)} makes pulp. Name the chip grade that it takes."))
        for name in treatments_of(row) if row.chip and not faults else ():
            if not derivation.yield_of(name, row.chip):
                faults.append(("chip", f"{shown(row.chip)} has no yield for {shown(name)}. Add a row to fibre_yields."))
            if treatments[name].reference_density and density[row.chip] is None:
                faults.append(
                    ("chip", f"{shown(row.chip)} has no packing_density in fibres, which {shown(name)} needs.")
                )
        yield from (RowProblem("derived_recipes", message, at, column) for column, message in faults)
        if row.chip and not faults and unit[row.chip] != unit[product]:
            message = (
                f"{shown(row.chip)} is in {unit[row.chip]} and {shown(product)} in {unit[product]}, so its yield "
                f"is taken to be {unit[product]} of pulp from one {unit[row.chip]} of chips."
            )
            yield RowProblem("derived_recipes", message, at, "chip", blocking=False)


@check("products", *TABLES)
def nothing_is_typed_and_derived(data: Data) -> Iterator[RowProblem]:
    """What is typed for a derived recipe is something that its treatments do not give."""
    kind, derived, derivation = data.lookup("products", "kind"), data.keyed(DerivedRecipesRow), Derivation(data)
    equipment, mend = set(data.keys("treatment_components")), "Delete this row, or the recipe's row in derived_recipes."
    for at, row in located(data, RecipeInputsRow):
        if own := derived.get(row.recipe):
            if own.chip and kind[row.input] != OTHER:
                message = f"the fibre of {shown(row.recipe)} is derived from the yield of {shown(own.chip)}. {mend}"
                yield RowProblem("recipe_inputs", message, at, "input")
            elif any(row.input in derivation.chemicals(name, own.chip) for name in treatments_of(own)):
                message = f"what {shown(row.recipe)} takes of {shown(row.input)} is derived from treatment_chemicals."
                yield RowProblem("recipe_inputs", f"{message} {mend}", at, "input")
    for at, row in located(data, RecipeComponentsRow):
        if (own := derived.get(row.recipe)) and any((name, row.component) in equipment for name in treatments_of(own)):
            message = f"what {shown(row.recipe)} takes of {shown(row.component)} is derived from treatment_components."
            yield RowProblem("recipe_components", f"{message} {mend}", at, "component")


@check(*TABLES)
def properties_take_effect(data: Data) -> Iterator[RowProblem]:
    """Properties go into some derived recipe."""
    derived = data.rows(DerivedRecipesRow)
    used = {(name, chip) for row in derived for name in treatments_of(row) for chip in (row.chip, None)}
    for table in ("fibre_yields", "treatment_chemicals"):
        for at, row in located(data, table):
            if (row.treatment, row.chip) not in used:
                what = shown(row.treatment) + f" with {shown(row.chip)}" * bool(row.chip)
                yield RowProblem(
                    table, f"no row in derived_recipes has {what}, so this is not used.", at, blocking=False
                )
    pulped = {row.chip for row in derived}
    for at, row in located(data, FibresRow):
        if row.packing_density and row.chip not in pulped:
            message = f"no row in derived_recipes has {shown(row.chip)}, so this is not used."
            yield RowProblem("fibres", message, at, "packing_density", blocking=False)


@check(*TABLES)
def penalties_are_meant(data: Data) -> Iterator[RowProblem]:
    """A paper bears the penalties for mixed grades only where it must have one, or has another recipe without them."""
    treatments, mixed, made = data.keyed(TreatmentsRow), mixed_recipes(data), data.lookup("recipes", "product")
    ways = grouped((product, recipe in mixed) for recipe, product in made.items())
    fixed, blends = grouped(data.keys("recipe_inputs")), grouped((row.recipe, row) for row in data.rows(FurnishesRow))
    for at, row in located(data, DerivedRecipesRow):
        blend, message = blends[row.recipe], ""
        pulps = [name for name in (*fixed[row.recipe], *(one.pulp for one in blend)) if any(ways[name])]
        if not pulps or not any(getattr(treatments[row.treatment], column) for column in _PENALTIES):
            continue
        needed = {*fixed[row.recipe], *(one.pulp for one in blend if one.minimum)}
        can_do_without = needed.isdisjoint(pulps) and sum(one.maximum for one in blend if one.pulp not in pulps) >= 1
        if not any(all(ways[name]) for name in pulps):
            message = (
                f"{listed(map(shown, pulps))} can be made from mixed or from sorted grades, and {shown(row.recipe)} "
                "bears the penalties for mixed grades either way. Give the two pulps different names to tell them apart."
            )
        elif can_do_without and all(ways[made[row.recipe]]):
            message = (
                f"{shown(row.recipe)} bears the penalties for mixed grades even if its blend has none of "
                f"{listed(map(shown, pulps))}. To let the plan avoid them, add a recipe with only the other pulps."
            )
        if message:
            yield RowProblem("derived_recipes", message, at, blocking=False)
