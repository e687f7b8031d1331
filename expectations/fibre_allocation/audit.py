"""What must hold of fibre allocation's plans."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from typing import Any

from expectations.core.audit import Audit
from expectations.fibre_allocation.derivation_audit import Derived, audit_coefficients, derive
from models.core.frames import Frames, grouped
from models.fibre_allocation.furnish import Data
from models.fibre_allocation.rows import (
    ConversionsRow,
    ConverterProductsRow,
    ConvertersRow,
    DemandRow,
    FurnishesRow,
    PaperSpecificationsRow,
    PlanChoicesRow,
    PlanFurnishRow,
    PlanMarginsRow,
    PlanProductionRow,
    PlanPurchasesRow,
    PlanSalesRow,
    PlanSortingRow,
    PlanUtilisationRow,
    PricesRow,
    ProductsRow,
    PurchasesRow,
    RecipeComponentsRow,
    RecipeInputsRow,
    RecipesRow,
    SortsRow,
    SortYieldsRow,
    SystemComponentsRow,
    SystemsRow,
)
from models.fibre_allocation.tables import (
    CHIP,
    CHIP_HANDLING,
    CONVERTER,
    LOG,
    MILL,
    PULP,
    SOURCE,
)
from models.wording import listed

Totals = defaultdict[Any, float]


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_furnish(audit, data, plan)
    derived = derive(data)
    audit_coefficients(audit, data, plan, derived)
    _audit_production(audit, data, plan, derived)
    _audit_equipment(audit, data, plan, derived)
    _audit_flows(audit, data, plan)
    _audit_sales(audit, data, plan)
    _audit_units(audit, data, plan)
    audit.charge("overheads", -data.total("overheads", "cost"))


def _audit_units(audit: Audit, data: Data, plan: Frames) -> None:
    units = data.lookup("products", "unit")
    of_sort = grouped((row[:2], units[row.product]) for row in data.rows(SortYieldsRow))
    of_group = grouped((row.group, row.unit) for row in data.rows(ProductsRow))
    of_row: dict[str, Callable[[Any], list[str]]] = {
        "sorting": lambda row: of_sort[row[:2]],
        "allocation": lambda row: [units[row.input]],
        "margins": lambda row: of_group[row.group],
        **dict.fromkeys(("purchases", "production", "sales"), lambda row: [units[row.product]]),
    }
    given = data.lookup("systems", "capacity_unit") | data.lookup("components", "capacity_unit")
    for name, stated in plan.lookup("utilisation", "unit").items():
        audit.require("stated unit", name, bool(stated) and given[name] in (None, stated), f"it is {stated}")
    for table, expected in of_row.items():
        # An edition's stored plan is audited for a bridge, and may be from a version that stated no units.
        for row in plan.rows(table) if "unit" in plan[table].columns else ():
            audit.require(
                "stated unit", (table, *row[:2]), row.unit == " + ".join(dict.fromkeys(expected(row))), row.unit
            )


def _audit_furnish(audit: Audit, data: Data, plan: Frames) -> None:
    shares, values = plan.lookup("furnish", "share"), data.lookup("pulp_properties", "value")
    recipes, kind = data.keyed(RecipesRow), data.lookup("products", "kind")
    limits = grouped((row.paper, row) for row in data.rows(PaperSpecificationsRow))
    fixed = grouped(
        (row.recipe, (row.input, row.amount)) for row in data.rows(RecipeInputsRow) if kind[row.input] == PULP
    )
    blended = grouped(plan.keys("furnish"))
    audit.within("furnish share", shares, data.lookup("furnishes", "maximum"))
    for row in data.rows(FurnishesRow):
        if row.recipe in blended:
            audit.at_least("furnish share", row[:2], shares.get(row[:2], 0), row.minimum)
    for recipe, pulps in blended.items():
        audit.equal("whole furnish", recipe, sum(shares[recipe, pulp] for pulp in pulps), 1)
    running = [row.process for row in plan.rows(PlanProductionRow) if row.kind == "recipe" and row.amount]
    for recipe in dict.fromkeys([*blended, *running]):
        parts = fixed[recipe] + [
            (pulp, shares[recipe, pulp] * recipes[recipe].furnish_amount) for pulp in blended[recipe]
        ]
        for limit in (one for one in limits[recipes[recipe].product] if (one.minimum, one.maximum) != (None, None)):
            at, known = (recipe, limit.property), all((pulp, limit.property) in values for pulp, _ in parts)
            if audit.require("specification", at, bool(parts) and known, "its pulps have no such property"):
                value = sum(amount * values[pulp, limit.property] for pulp, amount in parts) / sum(
                    one for _, one in parts
                )
                audit.at_least("specification", at, value, limit.minimum)
                audit.at_most("specification", at, value, limit.maximum)


def _audit_production(audit: Audit, data: Data, plan: Frames, derived: Mapping[str, Derived]) -> None:
    recipes = data.keyed(RecipesRow)
    conversions: dict[str, Mapping[Any, ConversionsRow | ConverterProductsRow]] = {
        "system": data.keyed(ConversionsRow),
        CONVERTER: data.keyed(ConverterProductsRow),
    }
    steps: dict[str, Mapping[Any, RecipesRow | ConversionsRow | ConverterProductsRow]] = {
        "recipe": {(row.recipe, row.product): row for row in recipes.values()},
        **conversions,
    }
    takes, furnish = (
        grouped((row.recipe, row) for row in data.rows(RecipeInputsRow)),
        grouped((row.recipe, row) for row in plan.rows(PlanFurnishRow)),
    )
    systems, products, blended = (
        grouped(data.keys("recipe_systems")),
        data.keyed(ProductsRow),
        set(data["furnishes"]["recipe"]),
    )
    chosen = {(row.kind == CONVERTER, row.name) for row in plan.rows(PlanChoicesRow)}
    further = grouped(
        ((kind, *row[:2]), (row.input, row.amount))
        for kind, table in (("system", "conversion_inputs"), (CONVERTER, "converter_inputs"))
        for row in data.rows(table)
    )
    needed, at_mill = Totals(float), Totals(float)
    for row in plan.rows(PlanProductionRow):
        at, step = row[:3], steps[row.kind][row.process, row.product]
        cost = step.cost
        means = systems[row.process] if row.kind == "recipe" else [row.process]
        audit.require("system in place", at, any((row.kind == CONVERTER, name) in chosen for name in means))
        if row.kind == "recipe":
            recipe = recipes[row.process]
            audit.at_most("recipe maximum", at, row.amount, recipe.maximum)
            audit.require("furnish", at, row.process not in blended or bool(furnish[row.process]), "it has no blend")
            inputs = [(one.input, one.amount) for one in takes[row.process]] + [
                (one.pulp, one.share * recipe.furnish_amount) for one in furnish[row.process]
            ]
            if own := derived.get(row.process):
                inputs, cost = [*inputs, *own.inputs.items()], own.cost
        else:
            conversion = conversions[row.kind][row.process, row.product]
            inputs = [(conversion.input, conversion.input_amount), *further[at]]
        at_mill[row.product] += row.amount * (row.kind != CONVERTER)
        for name, amount in inputs:
            needed[*at, name] += amount * row.amount
        audit.equal("stated cost", at, row.cost, row.amount * cost)
        audit.equal("stated fixed cost", at, row.fixed_cost, step.fixed_cost)
        audit.charge("production", -row.amount * cost)
        audit.charge("set_ups", -step.fixed_cost)
    audit.balance("inputs", plan.lookup("allocation", "amount"), needed)
    audit.within("product maximum", at_mill, {name: row.maximum for name, row in products.items()})


def _audit_equipment(audit: Audit, data: Data, plan: Frames, derived: Mapping[str, Derived]) -> None:
    systems, converters, made = (
        data.keyed(SystemsRow),
        data.keyed(ConvertersRow),
        plan.sums("production", "amount", "kind", "process"),
    )
    chosen = {row.name: systems[row.name] for row in plan.rows(PlanChoicesRow) if row.kind != CONVERTER}
    engaged = {row.name for row in plan.rows(PlanChoicesRow) if row.kind == CONVERTER}
    audit.require("one system of a kind", "", len({row.kind for row in chosen.values()}) == len(chosen), listed(chosen))
    for options, used in ((systems, chosen), (converters, engaged)):
        for name, row in options.items():
            audit.require("decided", name, row.decision != ("exclude" if name in used else "use"))
    for row in plan.rows(PlanChoicesRow):
        cost = 0 if row.kind == CONVERTER else systems[row.name].fixed_cost
        audit.equal("stated fixed cost", row.name, row.fixed_cost, cost)
        audit.charge("systems", -cost)
    for name in engaged:
        audit.at_least("converter", name, made[CONVERTER, name], converters[name].minimum)
        audit.at_most("converter", name, made[CONVERTER, name], converters[name].maximum)

    load, capacity, by_product = Totals(float), Totals(float), plan.lookup("production", "amount")
    for row in data.rows(RecipeComponentsRow):
        load[row.component] += row.amount * made["recipe", row.recipe]
    for recipe, own in derived.items():
        for component, amount in own.components.items():
            load[component] += amount * made["recipe", recipe]
    for row in data.rows(ConversionsRow):
        load[row.system] += row.capacity_use * by_product.get(("system", row.system, row.product), 0)
    for row in data.rows(SystemComponentsRow):
        capacity[row.component] += row.capacity * (row.system in chosen)
    capacity |= {name: row.capacity for name, row in chosen.items() if row.capacity}
    audit.within("capacity", load, capacity)
    audit.balance("stated load", plan.lookup("utilisation", "used"), load)
    audit.balance("stated capacity", plan.lookup("utilisation", "capacity"), capacity)
    audit.balance(
        "stated utilisation",
        {row.equipment: row.utilisation * row.capacity for row in plan.rows(PlanUtilisationRow)},
        load,
    )
    if any(row.kind == CHIP_HANDLING for row in systems.values()):
        kind = data.lookup("products", "kind")
        grades = sum(
            kind[name] == CHIP and amount > 1e-6 for name, amount in plan.sums("allocation", "amount", "input").items()
        )
        audit.at_most("chip grades", "", grades, sum(row.grades or 0 for row in chosen.values()))


def _audit_flows(audit: Audit, data: Data, plan: Frames) -> None:
    sorts, offers, yields = (
        data.keyed(SortsRow),
        data.keyed(PurchasesRow),
        grouped((row[:2], row) for row in data.rows(SortYieldsRow)),
    )
    audit.require("one sort a source", "", sorted(plan["sorting"]["source"]) == sorted(set(data["sorts"]["source"])))
    gained, parted, offered = (
        plan.sums("purchases", "amount", "product"),
        plan.sums("allocation", "amount", "input"),
        Totals(float),
    )
    for row in plan.rows(PlanSortingRow):
        audit.require("allowed sort", row[:2], sorts[row[:2]].allowed)
        audit.at_least("source", row[:2], row.amount, sorts[row[:2]].minimum)
        audit.at_most("source", row[:2], row.amount, sorts[row[:2]].maximum)
        for grade in yields[row[:2]]:
            gained[grade.product] += row.amount * grade.share
            offered[SOURCE, row.source, grade.product] += row.amount * grade.share
        cost = row.amount * sum(grade.share * grade.price for grade in yields[row[:2]])
        audit.equal("stated cost", row[:2], row.cost, cost)
        audit.charge("own_fibre", -cost)
    bought = plan.sums("purchases", "amount", "supplier", "product")
    for at, row in offers.items():
        audit.at_least("purchase", at, bought[at], row.minimum)
        audit.at_most("purchase", at, bought[at], row.maximum)
    for row in plan.rows(PlanPurchasesRow):
        audit.equal("stated cost", row[:2], row.cost, row.amount * offers[row[:2]].price)
        audit.charge("purchases", -row.amount * offers[row[:2]].price)
    for row in plan.rows(PlanProductionRow):
        gained[row[:3] if row.kind == CONVERTER else row.product] += row.amount
    sold = plan.sums("sales", "amount", "kind", "origin", "product")
    for at, amount in sold.items():
        parted[at if at[0] == CONVERTER else at[2]] += amount
    audit.balance("balance", parted, gained)
    audit.within("sales from a source", {at: amount for at, amount in sold.items() if at[0] == SOURCE}, offered)


def _audit_sales(audit: Audit, data: Data, plan: Frames) -> None:
    products, prices, lanes = data.keyed(ProductsRow), data.keyed(PricesRow), data.lookup("freight", "cost")
    sold, by_group, earned = Totals(float), Totals(float), Totals(float)
    for row in plan.rows(PlanSalesRow):
        terms, product = prices[row[:2]], products[row.product]
        audit.require("origin", row[:4], (row.kind == SOURCE) == (product.kind in (LOG, CHIP)))
        freight = row.amount * (terms.freight if row.kind == MILL else lanes.get((row.origin, *row[:2]), terms.freight))
        audit.equal("stated revenue", row[:4], row.revenue, row.amount * terms.price)
        audit.equal("stated freight", row[:4], row.freight, freight)
        audit.charge("sales", row.amount * terms.price)
        audit.charge("transport", -freight)
        sold[row.customer, product.group] += row.amount
        by_group[product.group] += row.amount
        earned[product.group] += row.amount * terms.price
    audit.within("maximum demand", sold, data.lookup("demand", "maximum"))
    for row in data.rows(DemandRow):
        audit.at_least("minimum demand", row[:2], sold[row[:2]], row.minimum)
    if data.options.equal_sales:
        groups = sorted(
            {row.group for row in products.values() if row.group and row.kind not in (LOG, CHIP)}
            & set(data["demand"]["group"])
        )
        for group in groups:
            audit.equal("equal sales", group, by_group[group], by_group[groups[0]])

    audit.balance("stated sales", plan.lookup("margins", "amount"), by_group)
    audit.balance("stated revenue", plan.lookup("margins", "revenue"), earned)
    audit.balance("stated margin", {row.group: row.margin + row.cost for row in plan.rows(PlanMarginsRow)}, earned)
    variable = sum(audit.terms.get(term, 0) for term in ("own_fibre", "purchases", "production", "transport"))
    audit.equal("all variable costs are in the margins", "", plan.total("margins", "cost"), -variable)
