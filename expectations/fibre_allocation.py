"""What must hold of fibre allocation's inputs, and of its plans."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from math import inf
from typing import Any

from expectations.core.audit import Audit
from expectations.core.findings import Finding, located, rule
from models.core.frames import Frames, grouped
from models.core.wording import listed, shown
from models.fibre_allocation.furnish import Data, NoBlend, blends, unit_costs
from models.fibre_allocation.tables import (
    CHIP,
    CHIP_HANDLING,
    CHIPPING,
    CONVERTER,
    CONVERTING,
    LOG,
    MILL,
    OTHER,
    PAPER,
    PAPERMAKING,
    PULP,
    PULPING,
    SHEET,
    SOURCE,
)

Totals = defaultdict[Any, float]
_COSTING = (
    "products",
    "purchases",
    "sort_yields",
    "conversions",
    "recipes",
    "recipe_inputs",
    "sorts",
    "systems",
    "recipe_systems",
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
    ("prices", "product"): (LOG, CHIP, PULP, PAPER, SHEET),
}


@rule("products")
def a_group_has_one_unit(data: Data) -> Iterator[Finding]:
    """The grades of a group, whose sales are added up against one demand, have one unit."""
    first: dict[str, Any] = {}
    for at, row in located(data, "products"):
        if row.group and row.unit != (other := first.setdefault(row.group, row)).unit:
            message = (
                f"{shown(row.product)} is in {row.unit} and {shown(other.product)} in {other.unit}, "
                f"but demand for {shown(row.group)} adds them up."
            )
            yield Finding("products", message, at, "unit", blocking=False)


@rule("sorts", "sort_yields")
def sorting_shares_sum_to_one(data: Data) -> Iterator[Finding]:
    """Each sort's shares sum to 1, and each source has a sort that is allowed."""
    shares, sorts, open_sources = (
        data.sums("sort_yields", "share", "source", "sort"),
        set(data.keys("sorts")),
        data["sorts"].filter("allowed")["source"],
    )
    for at, row in located(data, "sorts"):
        if abs(shares[row[:2]] - 1) > 1e-3:
            whose, found = f"sort {shown(row.sort)} of {shown(row.source)}", shown(round(shares[row[:2]], 6))
            yield Finding("sorts", f"for {whose}, the shares in sort_yields sum to {found}, not 1.", at)
        if row.source not in open_sources:
            yield Finding("sorts", f"{shown(row.source)} has no sort that is allowed.", at, "allowed")
    for at, row in located(data, "sort_yields"):
        if row[:2] not in sorts:
            yield Finding("sort_yields", f"{shown(row.source)} has no sort {shown(row.sort)}.", at, "sort")


@rule(
    "products",
    "systems",
    "conversions",
    "recipe_systems",
    "system_components",
    "components",
    *(table for table, _ in _KINDS),
)
def kinds_fit(data: Data) -> Iterator[Finding]:
    """Each table names only the kinds of product and system that it is about."""
    kind, systems, made = data.lookup("products", "kind"), data.keyed("systems"), data.lookup("recipes", "product")
    for (table, column), allowed in _KINDS.items():
        for at, row in located(data, table):
            if kind[name := getattr(row, column)] not in allowed:
                yield Finding(table, f"{shown(name)} is {kind[name]}; only {listed(allowed)} belongs here.", at, column)
    for at, row in located(data, "conversions"):
        if (systems[row.system].kind, kind[row.input], kind[row.product]) not in (
            (CHIPPING, LOG, CHIP),
            (CONVERTING, PAPER, SHEET),
        ):
            yield Finding(
                "conversions",
                "a chipping system makes chips of logs, and a converting system converted paper of paper.",
                at,
            )
    for table in ("recipe_systems", "system_components"):
        for at, row in located(data, table):
            if systems[row.system].kind not in (PULPING, PAPERMAKING):
                yield Finding(table, f"{shown(row.system)} is not for pulping or papermaking.", at, "system")
    for at, row in located(data, "furnishes"):
        if kind[made[row.recipe]] != PAPER:
            yield Finding("furnishes", f"{shown(row.recipe)} does not make paper.", at, "recipe")
    for at, row in located(data, "systems"):
        for column, kinds in (("capacity", (CHIPPING, CONVERTING)), ("grades", (CHIP_HANDLING,))):
            if (getattr(row, column) is not None) != (row.kind in kinds):
                yield Finding(
                    "systems",
                    f"a system has {column} here if, and only if, it is for {' or '.join(kinds)}.",
                    at,
                    column,
                )
        if row.system in data["components"]["component"]:
            yield Finding("systems", f"{shown(row.system)} is also a component. Choose another name.", at, "system")


@rule("recipe_systems", "recipe_components", "system_components", "furnishes", "converter_products", *_COSTING)
def recipes_can_run(data: Data) -> Iterator[Finding]:
    """Every recipe has a system, equipment that some system has, and a source for each input."""
    described = {table: set(data[table]["recipe"]) for table in ("recipe_systems", "recipe_components")}
    described["recipe_inputs or furnishes"] = {*data["recipe_inputs"]["recipe"], *data["furnishes"]["recipe"]}
    for at, row in located(data, "recipes"):
        for table in (table for table, recipes in described.items() if row.recipe not in recipes):
            yield Finding("recipes", f"{shown(row.recipe)} has no row in {table}.", at)
    provided = set(data["system_components"]["component"])
    for at, row in located(data, "recipe_components"):
        if row.component not in provided:
            yield Finding("recipe_components", f"no system has {shown(row.component)}.", at, "component")
    sourced = {
        name for table in ("purchases", "sort_yields", "conversions", "recipes") for name in data[table]["product"]
    }
    for table, column in (
        ("recipe_inputs", "input"),
        ("furnishes", "pulp"),
        ("conversions", "input"),
        ("converter_products", "input"),
    ):
        for at, row in located(data, table):
            if getattr(row, column) not in sourced:
                yield Finding(
                    table, f"{shown(getattr(row, column))} has no source: it is not bought, sorted or made.", at, column
                )


@rule("prices", "demand", "products", "freight", "sorts", "converters")
def sales_are_described(data: Data) -> Iterator[Finding]:
    """A price goes with demand for the product's group, and freight with a source or converter."""
    group, demand = data.lookup("products", "group"), set(data.keys("demand"))
    priced = {(customer, group[product]) for customer, product in data.keys("prices")}
    for at, row in located(data, "prices"):
        if (row.customer, group[row.product]) not in demand:
            yield Finding("prices", f"{shown(row.customer)} has no demand for the group of {shown(row.product)}.", at)
    for at, row in located(data, "demand"):
        if row[:2] not in priced:
            yield Finding(
                "demand",
                "nothing can reach this demand: no grade of the group has a price for the customer.",
                at,
                blocking=False,
            )
    origins = {*data["sorts"]["source"], *data.keys("converters")}
    for at, row in located(data, "freight"):
        if row.origin not in origins:
            yield Finding("freight", f"{shown(row.origin)} is neither a source nor a converter.", at, "origin")


@rule("furnishes", "pulp_properties", "paper_specifications", *_COSTING, last=True)
def specifications_can_be_met(data: Data) -> Iterator[Finding]:
    """Every paper with a furnish has a blend that meets its specification."""
    paper, known, costs = data.lookup("recipes", "product"), set(data.keys("pulp_properties")), unit_costs(data)
    properties = grouped(data.keys("paper_specifications"))
    gaps = []
    for at, row in located(data, "furnishes"):
        gaps += [
            Finding(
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
            yield Finding("furnishes", reason, at, "pulp", blocking=False)
    if gaps:
        yield from gaps
        return
    rows = {row[:2]: at for at, row in located(data, "paper_specifications")}
    for name, recipes in grouped((paper[recipe], (recipe, blend)) for recipe, blend in blends(data).items()).items():
        if failed := [(recipe, blend) for recipe, blend in recipes if isinstance(blend, NoBlend)]:
            (recipe, fault), none = failed[0], len(failed) == len(recipes)
            unusable = "" if none else f" These recipes cannot be used: {listed((one for one, _ in failed), 6)}."
            message = f"no blend meets the specification of {shown(name)}: in recipe {shown(recipe)}, {fault.reason}.{unusable}"
            yield Finding(
                "paper_specifications",
                message,
                rows[name, fault.properties[0]] if fault.properties else None,
                blocking=none,
            )
    blended = {paper[recipe] for recipe in data["furnishes"]["recipe"]}
    for (name, _), at in rows.items():
        if name not in blended:
            yield Finding(
                "paper_specifications",
                f"no recipe of {shown(name)} has a furnish, so this is not used.",
                at,
                blocking=False,
            )


def audit(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_furnish(audit, data, plan)
    _audit_production(audit, data, plan)
    _audit_equipment(audit, data, plan)
    _audit_flows(audit, data, plan)
    _audit_sales(audit, data, plan)
    _audit_units(audit, data, plan)
    audit.charge("overheads", -data.total("overheads", "cost"))


def _audit_units(audit: Audit, data: Data, plan: Frames) -> None:
    units = {name: [unit] for name, unit in data.lookup("products", "unit").items()}
    of_sort = grouped((row[:2], units[row.product][0]) for row in data.rows("sort_yields"))
    of_group = grouped((row.group, row.unit) for row in data.rows("products"))
    of_row: dict[str, Callable[[Any], list[str]]] = {
        "sorting": lambda row: of_sort[row[:2]],
        "allocation": lambda row: units[row.input],
        "margins": lambda row: of_group[row.group],
        **dict.fromkeys(("purchases", "production", "sales"), lambda row: units[row.product]),
    }
    for table, expected in of_row.items():
        # An edition's stored plan is audited for a bridge, and may be from a version that stated no units.
        for row in plan.rows(table) if "unit" in plan[table].columns else ():
            audit.require(
                "stated unit", (table, *row[:2]), row.unit == " + ".join(dict.fromkeys(expected(row))), row.unit
            )


def _audit_furnish(audit: Audit, data: Data, plan: Frames) -> None:
    shares, values = plan.lookup("furnish", "share"), data.lookup("pulp_properties", "value")
    paper, limits = (
        data.lookup("recipes", "product"),
        grouped((row.paper, row) for row in data.rows("paper_specifications")),
    )
    blended = grouped(plan.keys("furnish"))
    audit.within("furnish share", shares, data.lookup("furnishes", "maximum"))
    for row in data.rows("furnishes"):
        if row.recipe in blended:
            audit.at_least("furnish share", row[:2], shares.get(row[:2], 0), row.minimum)
    for recipe, pulps in blended.items():
        audit.equal("whole furnish", recipe, sum(shares[recipe, pulp] for pulp in pulps), 1)
        for limit in limits[paper[recipe]]:
            value = sum(shares[recipe, pulp] * values[pulp, limit.property] for pulp in pulps)
            audit.at_least("specification", (recipe, limit.property), value, limit.minimum)
            audit.at_most("specification", (recipe, limit.property), value, limit.maximum)


def _audit_production(audit: Audit, data: Data, plan: Frames) -> None:
    steps = {
        "recipe": {(row.recipe, row.product): row for row in data.rows("recipes")},
        "system": data.keyed("conversions"),
        CONVERTER: data.keyed("converter_products"),
    }
    takes, furnish = (
        grouped((row.recipe, row) for row in data.rows("recipe_inputs")),
        grouped((row.recipe, row) for row in plan.rows("furnish")),
    )
    systems, products, blended = (
        grouped(data.keys("recipe_systems")),
        data.keyed("products"),
        set(data["furnishes"]["recipe"]),
    )
    chosen = {(row.kind == CONVERTER, row.name) for row in plan.rows("choices")}
    needed, converted = Totals(float), Totals(float)
    for row in plan.rows("production"):
        at, step = row[:3], steps[row.kind][row.process, row.product]
        means = systems[row.process] if row.kind == "recipe" else [row.process]
        audit.require("system in place", at, any((row.kind == CONVERTER, name) in chosen for name in means))
        if row.kind == "recipe":
            audit.at_most("recipe maximum", at, row.amount, step.maximum)
            audit.require("furnish", at, row.process not in blended or bool(furnish[row.process]), "it has no blend")
            inputs = [(one.input, one.amount) for one in takes[row.process]] + [
                (one.pulp, one.share * step.furnish_amount) for one in furnish[row.process]
            ]
        else:
            inputs = [(step.input, step.input_amount)]
            converted[row.product] += row.amount * (row.kind != CONVERTER)
        for name, amount in inputs:
            needed[*at, name] += amount * row.amount
        audit.equal("stated cost", at, row.cost, row.amount * step.cost)
        audit.equal("stated fixed cost", at, row.fixed_cost, step.fixed_cost)
        audit.charge("production", -row.amount * step.cost)
        audit.charge("set_ups", -step.fixed_cost)
    audit.balance("inputs", plan.lookup("allocation", "amount"), needed)
    audit.within("conversion maximum", converted, {name: row.maximum for name, row in products.items()})


def _audit_equipment(audit: Audit, data: Data, plan: Frames) -> None:
    systems, converters, made = (
        data.keyed("systems"),
        data.keyed("converters"),
        plan.sums("production", "amount", "kind", "process"),
    )
    chosen = {row.name: systems[row.name] for row in plan.rows("choices") if row.kind != CONVERTER}
    engaged = {row.name for row in plan.rows("choices") if row.kind == CONVERTER}
    audit.require("one system of a kind", "", len({row.kind for row in chosen.values()}) == len(chosen), listed(chosen))
    for options, used in ((systems, chosen), (converters, engaged)):
        for name, row in options.items():
            audit.require("decided", name, row.decision != ("exclude" if name in used else "use"))
    for row in plan.rows("choices"):
        cost = 0 if row.kind == CONVERTER else systems[row.name].fixed_cost
        audit.equal("stated fixed cost", row.name, row.fixed_cost, cost)
        audit.charge("systems", -cost)
    for name in engaged:
        audit.at_least("converter", name, made[CONVERTER, name], converters[name].minimum)
        audit.at_most("converter", name, made[CONVERTER, name], converters[name].maximum)

    load, capacity, by_product = Totals(float), Totals(float), plan.lookup("production", "amount")
    for row in data.rows("recipe_components"):
        load[row.component] += row.amount * made["recipe", row.recipe]
    for row in data.rows("conversions"):
        load[row.system] += row.capacity_use * by_product.get(("system", row.system, row.product), 0)
    for row in data.rows("system_components"):
        capacity[row.component] += row.capacity * (row.system in chosen)
    capacity |= {name: row.capacity for name, row in chosen.items() if row.capacity}
    audit.within("capacity", load, capacity)
    audit.balance("stated load", plan.lookup("utilisation", "used"), load)
    audit.balance("stated capacity", plan.lookup("utilisation", "capacity"), capacity)
    audit.balance(
        "stated utilisation", {row.equipment: row.utilisation * row.capacity for row in plan.rows("utilisation")}, load
    )
    if any(row.kind == CHIP_HANDLING for row in systems.values()):
        kind = data.lookup("products", "kind")
        grades = sum(
            kind[name] == CHIP and amount > 1e-6 for name, amount in plan.sums("allocation", "amount", "input").items()
        )
        audit.at_most("chip grades", "", grades, sum(row.grades or 0 for row in chosen.values()))


def _audit_flows(audit: Audit, data: Data, plan: Frames) -> None:
    sorts, offers, yields = (
        data.keyed("sorts"),
        data.keyed("purchases"),
        grouped((row[:2], row) for row in data.rows("sort_yields")),
    )
    audit.require("one sort a source", "", sorted(plan["sorting"]["source"]) == sorted(set(data["sorts"]["source"])))
    gained, parted, offered = (
        plan.sums("purchases", "amount", "product"),
        plan.sums("allocation", "amount", "input"),
        Totals(float),
    )
    for row in plan.rows("sorting"):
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
    for row in plan.rows("purchases"):
        audit.equal("stated cost", row[:2], row.cost, row.amount * offers[row[:2]].price)
        audit.charge("purchases", -row.amount * offers[row[:2]].price)
    for row in plan.rows("production"):
        gained[row[:3] if row.kind == CONVERTER else row.product] += row.amount
    sold = plan.sums("sales", "amount", "kind", "origin", "product")
    for at, amount in sold.items():
        parted[at if at[0] == CONVERTER else at[2]] += amount
    audit.balance("balance", parted, gained)
    audit.within("sales from a source", {at: amount for at, amount in sold.items() if at[0] == SOURCE}, offered)


def _audit_sales(audit: Audit, data: Data, plan: Frames) -> None:
    products, prices, lanes = data.keyed("products"), data.keyed("prices"), data.lookup("freight", "cost")
    sold, by_group, earned = Totals(float), Totals(float), Totals(float)
    for row in plan.rows("sales"):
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
    for row in data.rows("demand"):
        audit.at_least("minimum demand", row[:2], sold[row[:2]], row.minimum)
    if data.options.equal_sales:
        groups = sorted(
            {row.group for row in products.values() if row.kind not in (LOG, CHIP)} & set(data["demand"]["group"])
        )
        for group in groups:
            audit.equal("equal sales", group, by_group[group], by_group[groups[0]])

    audit.balance("stated sales", plan.lookup("margins", "amount"), by_group)
    audit.balance("stated revenue", plan.lookup("margins", "revenue"), earned)
    audit.balance("stated margin", {row.group: row.margin + row.cost for row in plan.rows("margins")}, earned)
    variable = sum(audit.terms.get(term, 0) for term in ("own_fibre", "purchases", "production", "transport"))
    audit.equal("all variable costs are in the margins", "", plan.total("margins", "cost"), -variable)
