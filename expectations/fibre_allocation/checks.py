"""What must hold of fibre allocation's inputs."""

from collections.abc import Iterator
from math import inf
from typing import Any

from expectations.core.checks import RowProblem, check, located
from expectations.fibre_allocation import dead_ends as dead_ends
from expectations.fibre_allocation import derivation_checks
from models.core.frames import grouped
from models.fibre_allocation import derivation
from models.fibre_allocation.furnish import Data, NoBlend, blends, unit_costs
from models.fibre_allocation.rows import (
    ConversionsRow,
    DemandRow,
    DerivedRecipesRow,
    FreightRow,
    FurnishesRow,
    PaperSpecificationsRow,
    PricesRow,
    ProductsRow,
    RecipesRow,
    SortsRow,
    SortYieldsRow,
    SystemsRow,
)
from models.fibre_allocation.tables import (
    CHIP,
    CHIP_HANDLING,
    CHIPPING,
    CONVERTING,
    FURTHER_INPUTS,
    LOG,
    OTHER,
    PAPER,
    PAPERMAKING,
    PULP,
    PULPING,
    SHEET,
)
from models.wording import listed, shown

_COSTING = (
    "products",
    "purchases",
    "sort_yields",
    "conversions",
    "conversion_inputs",
    "sorts",
    "systems",
    "recipe_systems",
    *derivation.TABLES,
)
_KINDS = {
    ("sort_yields", "product"): (LOG, CHIP),
    ("purchases", "product"): (OTHER, LOG, CHIP, PULP),
    ("recipes", "product"): (PULP, PAPER),
    ("recipe_inputs", "input"): (OTHER, CHIP, PULP),
    ("furnishes", "pulp"): (PULP,),
    ("paper_specifications", "paper"): (PAPER,),
    ("converter_products", "product"): (SHEET,),
    ("converter_products", "input"): (PAPER,),
    ("fibres", "chip"): (CHIP,),
    ("treatment_chemicals", "chemical"): (OTHER,),
    ("prices", "product"): (LOG, CHIP, PULP, PAPER, SHEET),
}


@check("products")
def a_group_has_one_unit(data: Data) -> Iterator[RowProblem]:
    """The grades of a group, whose sales are added up against one demand, have one unit."""
    first: dict[str, Any] = {}
    for at, row in located(data, ProductsRow):
        if row.group and row.unit != (other := first.setdefault(row.group, row)).unit:
            message = (
                f"{shown(row.product)} is in {row.unit} and {shown(other.product)} in {other.unit}, "
                f"but demand for {shown(row.group)} adds them up."
            )
            yield RowProblem("products", message, at, "unit", blocking=False)


@check("sorts", "sort_yields")
def sorting_shares_sum_to_one(data: Data) -> Iterator[RowProblem]:
    """Each sort's shares sum to 1, and each source has a sort that is allowed."""
    shares, sorts, open_sources = (
        data.sums("sort_yields", "share", "source", "sort"),
        set(data.keys("sorts")),
        data["sorts"].filter("allowed")["source"],
    )
    for at, row in located(data, SortsRow):
        if abs(shares[row[:2]] - 1) > 1e-3:
            whose, found = f"sort {shown(row.sort)} of {shown(row.source)}", shown(round(shares[row[:2]], 6))
            yield RowProblem("sorts", f"for {whose}, the shares in sort_yields sum to {found}, not 1.", at)
        if row.source not in open_sources:
            yield RowProblem("sorts", f"{shown(row.source)} has no sort that is allowed.", at, "allowed")
    for at, row in located(data, SortYieldsRow):
        if row[:2] not in sorts:
            yield RowProblem("sort_yields", f"{shown(row.source)} has no sort {shown(row.sort)}.", at, "sort")


@check(
    "products",
    "systems",
    "conversions",
    "recipe_systems",
    "system_components",
    "components",
    *(table for table, _ in _KINDS),
)
def kinds_fit(data: Data) -> Iterator[RowProblem]:
    """Each table names only the kinds of product and system that it is about."""
    kind, systems, made = data.lookup("products", "kind"), data.keyed(SystemsRow), data.lookup("recipes", "product")
    for (table, column), allowed in _KINDS.items():
        for at, row in located(data, table):
            if kind[name := getattr(row, column)] not in allowed:
                yield RowProblem(
                    table, f"{shown(name)} is {kind[name]}; only {listed(allowed)} belongs here.", at, column
                )
    for at, row in located(data, ConversionsRow):
        if (systems[row.system].kind, kind[row.input], kind[row.product]) not in (
            (CHIPPING, LOG, CHIP),
            (CONVERTING, PAPER, SHEET),
        ):
            yield RowProblem(
                "conversions",
                "a chipping system makes chips of logs, and a converting system converted paper of paper.",
                at,
            )
    for table in ("recipe_systems", "system_components"):
        for at, row in located(data, table):
            if systems[row.system].kind not in (PULPING, PAPERMAKING):
                yield RowProblem(table, f"{shown(row.system)} is not for pulping or papermaking.", at, "system")
    for at, row in located(data, FurnishesRow):
        if kind[made[row.recipe]] != PAPER:
            yield RowProblem("furnishes", f"{shown(row.recipe)} does not make paper.", at, "recipe")
    for at, row in located(data, SystemsRow):
        for column, kinds in (("capacity", (CHIPPING, CONVERTING)), ("grades", (CHIP_HANDLING,))):
            if (getattr(row, column) is not None) != (row.kind in kinds):
                yield RowProblem(
                    "systems",
                    f"a system has {column} here if, and only if, it is for {' or '.join(kinds)}.",
                    at,
                    column,
                )
        if row.system in data["components"]["component"]:
            yield RowProblem("systems", f"{shown(row.system)} is also a component. Choose another name.", at, "system")


@check("products", *FURTHER_INPUTS, *FURTHER_INPUTS.values())
def further_inputs_fit(data: Data) -> Iterator[RowProblem]:
    """A further input belongs to a conversion, and is another grade of the kind that it takes, or a non-fibre product."""
    kind = data.lookup("products", "kind")
    for main, table in FURTHER_INPUTS.items():
        first = data.lookup(main, "input")
        for at, row in located(data, table):
            if row[:2] not in first:
                message = f"{shown(row[0])} does not make {shown(row.product)}. Give it a row in {main} first."
                yield RowProblem(table, message, at, "product")
            elif row.input == first[row[:2]]:
                message = f"{shown(row.input)} is already the input in {main}. Give its whole amount there."
                yield RowProblem(table, message, at, "input")
            elif kind[row.input] not in (allowed := (kind[first[row[:2]]], OTHER)):
                message = f"{shown(row.input)} is {kind[row.input]}; only {listed(allowed)} belongs here."
                yield RowProblem(table, message, at, "input")


@check("system_components", "converter_products", "converter_inputs", *_COSTING)
def recipes_can_run(data: Data) -> Iterator[RowProblem]:
    """Every recipe has a system, equipment that some system has, and a source for each input."""
    described = {table: set(data[table]["recipe"]) for table in ("recipe_systems", "recipe_components")}
    described["recipe_inputs or furnishes"] = {*data["recipe_inputs"]["recipe"], *data["furnishes"]["recipe"]}
    derived, equipped = data.rows(DerivedRecipesRow), set(data["treatment_components"]["treatment"])
    described["recipe_inputs or furnishes"] |= {row.recipe for row in derived if row.chip}
    described["recipe_components"] |= {row.recipe for row in derived}
    typed = set(data["recipe_components"]["recipe"])
    for at, row in located(data, DerivedRecipesRow):
        if row.recipe not in typed and equipped.isdisjoint(derivation.treatments_of(row)):
            message = f"{shown(row.treatment)} has no row in treatment_components, so the recipe takes no equipment."
            yield RowProblem("derived_recipes", message, at, "treatment")
    for at, row in located(data, RecipesRow):
        for table in (table for table, recipes in described.items() if row.recipe not in recipes):
            yield RowProblem("recipes", f"{shown(row.recipe)} has no row in {table}.", at)
    provided = set(data["system_components"]["component"])
    for table in ("recipe_components", "treatment_components"):
        for at, row in located(data, table):
            if row.component not in provided:
                yield RowProblem(table, f"no system has {shown(row.component)}.", at, "component")
    sourced = {
        name for table in ("purchases", "sort_yields", "conversions", "recipes") for name in data[table]["product"]
    } | {None}
    for table, column in (
        ("recipe_inputs", "input"),
        ("furnishes", "pulp"),
        ("conversions", "input"),
        ("converter_products", "input"),
        ("conversion_inputs", "input"),
        ("converter_inputs", "input"),
        ("derived_recipes", "chip"),
        ("treatment_chemicals", "chemical"),
    ):
        for at, row in located(data, table):
            if getattr(row, column) not in sourced:
                yield RowProblem(
                    table, f"{shown(getattr(row, column))} has no source: it is not bought, sorted or made.", at, column
                )


@check("prices", "demand", "products", "freight", "sorts", "converters")
def sales_are_described(data: Data) -> Iterator[RowProblem]:
    """A price goes with demand for the product's group, and freight with a source or converter."""
    group, demand = data.lookup("products", "group"), set(data.keys("demand"))
    priced = {(customer, group[product]) for customer, product in data.keys("prices")}
    for at, row in located(data, PricesRow):
        if (row.customer, group[row.product]) not in demand:
            yield RowProblem(
                "prices", f"{shown(row.customer)} has no demand for the group of {shown(row.product)}.", at
            )
    for at, row in located(data, DemandRow):
        if row[:2] not in priced:
            yield RowProblem(
                "demand",
                "nothing can reach this demand: no grade of the group has a price for the customer.",
                at,
                blocking=False,
            )
    origins = {*data["sorts"]["source"], *data.keys("converters")}
    for at, row in located(data, FreightRow):
        if row.origin not in origins:
            yield RowProblem("freight", f"{shown(row.origin)} is neither a source nor a converter.", at, "origin")


@check("products", "recipes", "conversions", "furnishes")
def settings_take_effect(data: Data) -> Iterator[RowProblem]:
    """A product's maximum is on something that the mill makes, and a furnish has a cost only where that counts."""
    made = {*data["recipes"]["product"], *data["conversions"]["product"]}
    for at, row in located(data, ProductsRow):
        if row.maximum is not None and row.product not in made:
            message = (
                f"the mill does not make {shown(row.product)}, so this is not used. "
                "To limit what is bought or drawn, use the maximum in purchases, sorts or converters."
            )
            yield RowProblem("products", message, at, "maximum", blocking=False)
    costed = [at for at, row in located(data, FurnishesRow) if row.cost is not None]
    if costed and data.options.blends == "in_plan":
        message = "the plan blends pulps at their real costs, so this column counts only with `blends: beforehand`."
        yield RowProblem("furnishes", message, costed[0], "cost", blocking=False)


@check("pulp_properties", "paper_specifications", *_COSTING, last=True)
def specifications_can_be_met(data: Data) -> Iterator[RowProblem]:
    """Every recipe has pulps that can meet its paper's specification."""
    paper, known, costs = data.lookup("recipes", "product"), set(data.keys("pulp_properties")), unit_costs(data)
    properties = grouped(data.keys("paper_specifications"))
    gaps = []
    for at, row in located(data, FurnishesRow):
        gaps += [
            RowProblem(
                "furnishes",
                f"{shown(row.pulp)} has no {name} in pulp_properties, which {shown(paper[row.recipe])} needs.",
                at,
                "pulp",
            )
            for name in properties[paper[row.recipe]]
            if (row.pulp, name) not in known
        ]
        if costs[row.pulp] == inf:
            reason = f"{shown(row.pulp)} can be neither bought nor made, so the blend has none of it."
            yield RowProblem("furnishes", reason, at, "pulp", blocking=False)
    yield from gaps or _unmet_specifications(
        data, {row.recipe for row in data.rows(FurnishesRow) if costs[row.pulp] == inf}
    )


def _unmet_specifications(data: Data, short_of_pulp: set[str]) -> Iterator[RowProblem]:
    """A paper that no recipe can make is a mistake, unless the cause may be a pulp that is not to be had."""
    paper, blended = data.lookup("recipes", "product"), set(data["furnishes"]["recipe"])
    rows = {row[:2]: at for at, row in located(data, PaperSpecificationsRow)}
    recipe_rows = {row.recipe: at for at, row in located(data, RecipesRow)}
    for name, recipes in grouped((paper[recipe], (recipe, blend)) for recipe, blend in blends(data).items()).items():
        faults = [(recipe, blend) for recipe, blend in recipes if isinstance(blend, NoBlend)]
        if failed := [one for one in faults if one[0] in blended]:
            (recipe, fault), none = failed[0], len(faults) == len(recipes)
            unusable = "" if none else f" These recipes cannot be used: {listed((one for one, _ in failed), 6)}."
            message = f"no blend meets the specification of {shown(name)}: in recipe {shown(recipe)}, {fault.reason}.{unusable}"
            at = rows[name, fault.properties[0]] if fault.properties else None
            yield RowProblem(
                "paper_specifications", message, at, blocking=none and short_of_pulp.isdisjoint(dict(failed))
            )
        for recipe, fault in (one for one in faults if one[0] not in blended):
            verdict = "does not meet" if fault.properties else "cannot be checked against"
            message = f"{shown(recipe)} can never run. It {verdict} the specification of {shown(name)}: {fault.reason}."
            yield RowProblem("recipes", message, recipe_rows[recipe], blocking=False)
    for (name, _), at in rows.items():
        if name not in paper.values():
            yield RowProblem(
                "paper_specifications", f"no recipe makes {shown(name)}, so this is not used.", at, blocking=False
            )


treatments_fit = derivation_checks.treatments_fit
recipes_can_be_derived = derivation_checks.recipes_can_be_derived
nothing_is_typed_and_derived = derivation_checks.nothing_is_typed_and_derived
properties_take_effect = derivation_checks.properties_take_effect
penalties_are_meant = derivation_checks.penalties_are_meant
everything_can_run = dead_ends.everything_can_run
