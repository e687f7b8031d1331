"""Works the margins out again from the other plan tables, by the rules on the model's page."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl

from expectations.core.audit import ABSOLUTE, Audit
from expectations.pulp_energy.checks import Data
from expectations.pulp_energy.emission_audit import with_co2_as_freight
from models.core.frames import Frames, grouped
from models.core.periods import by_period, periods_of
from models.pulp_energy.rows import EnergySeasonsRow, PlanMarginsRow
from models.results import Result

Totals = defaultdict[Any, float]
_RUN = ("mill", "line", "recipe", "period")
_SOME = 1e-6
_COSTS = {"wood": ("wood", "wood_freight"), "production": ("production", "setup"), "freight": ("pulp_freight",)}
_INCOMES = {
    "revenue": ("pulp_sales",),
    "energy": (
        *("energy_product_sales", "carrier_sales", "certificates"),
        *("energy_storage", "electricity_bought", "fuel_bought"),
    ),
    "stock_value": ("closing_stock", "closing_energy"),
}


def audit_margins(audit: Audit, data: Data, result: Result) -> None:
    """The objective and its terms are audited by themselves."""
    (plan, terms), rows = with_co2_as_freight(data, result.plan, result.terms), result.plan.rows(PlanMarginsRow)
    rounding = 1e-9 * sum(map(abs, terms.values())) + 1e-5 * len(rows) + ABSOLUTE

    def adds_up(column: str, expected: float) -> None:
        if not abs(plan.total("margins", column) - expected) <= rounding:
            audit.equal("total of the margins", column, plan.total("margins", column), expected)

    adds_up("margin", sum(terms.values()))
    for sign, columns in ((-1, _COSTS), (1, _INCOMES)):
        for column, names in columns.items():
            adds_up(column, sign * sum(terms.pop(name, 0.0) for name in names))
    adds_up("shared", shared := -sum(terms.values()))

    sold, products = [row for row in rows if row.order is not None], data.lookup("orders", "product")
    for column in ("amount", "revenue", "freight"):
        stated = {(row.mill, row.order): getattr(row, column) for row in rows if getattr(row, column)}
        audit.balance(f"{column} in margins", stated, plan.sums("deliveries", column, "mill", "order"))
    tonnes = sum(row.amount for row in sold if row.amount > _SOME)
    for row in rows:
        earned, spent = row.revenue + row.energy + row.stock_value, row.wood + row.production + row.freight + row.shared
        audit.equal("margin", row[:3], row.margin + spent, earned)
    for row in sold:
        audit.require("product of the order", row[:3], row.product == products.get(row.order))
        audit.equal("shared costs", row[:3], row.shared, shared * row.amount / tonnes if row.amount > _SOME else 0)
        audit.equal("stock value of an order", row[:3], row.stock_value, 0)
    made = plan.sums("production", "amount", "mill", "product")
    for column, borne in _of_products(data.whole, plan).items():
        for row in sold:
            each = borne[row[:2]] / made[row[:2]] if made[row[:2]] > _SOME else 0
            audit.equal(f"{column} in margins", row[:3], getattr(row, column), row.amount * each)
        stated = plan.sums("margins", column, "mill", "product")
        audit.balance(f"{column} of a product", {at: one for at, one in stated.items() if at[1]}, borne)


def _of_products(data: Data, plan: Frames) -> dict[str, Totals]:
    """By mill and product, the wood, production and energy of all that is made."""
    found = {column: Totals(float) for column in ("wood", "production", "energy")}
    made = [row for row in plan.rows("production") if row.amount > _SOME]
    for mill, own in grouped((row.mill, row) for row in made).items():
        books = _Mill(data, plan, mill)
        outputs = _totals(((*row[:3], row.period), row.amount) for row in own)
        for column, by_run in (("wood", books.wood()), ("production", books.production()), ("energy", books.energy())):
            for row in own:
                run = (*row[:3], row.period)
                found[column][mill, row.product] += by_run[run] * row.amount / outputs[run]
    return found


def _totals(pairs: Iterable[tuple[Any, float]]) -> Totals:
    return Totals(float, {at: sum(own) for at, own in grouped(pairs).items()})


def _shares(weights: Mapping[Any, float]) -> Totals:
    whole = sum(one for one in weights.values() if one > _SOME)
    return Totals(float, {at: one / whole for at, one in weights.items() if one > _SOME})


class _Mill:
    """One mill's rows of the plan. Each method gives money by run."""

    def __init__(self, data: Data, plan: Frames, mill: str) -> None:
        self.data, self.name = data, mill
        homes = {name: "site" if name == "stocks" else "mill" for name in plan.frames}
        own = {
            name: rows.filter(pl.col(at) == mill) for name, at in homes.items() if at in (rows := plan[name]).columns
        }
        self.plan = Frames(plan.tables, own)
        self.runs = {run: t for run, t in self.plan.sums("production", "amount", *_RUN).items() if t > _SOME}
        self.used = grouped(((*row[:3], row.period), row) for row in self.plan.rows("material_use"))

    def production(self) -> Totals:
        return _totals((row[:4], row.cost) for table in ("runs", "setups") for row in self.plan.rows(table))

    def wood(self) -> Totals:
        m3, cost, freight = (self.plan.sums("purchases", one, "material") for one in ("amount", "cost", "freight"))
        price = Totals(float, {one: (cost[one] + freight[one]) / m3[one] for one in m3 if m3[one] > _SOME})
        logged = _totals((run, row.amount * price[row.material]) for run, rows in self.used.items() for row in rows)
        stocks, last = self.plan.lookup("stocks", "amount"), periods_of(self.data)[-1]
        opening = self.data.lookup("material_storage", "opening")
        drawn = sum(
            each * (opening.get((self.name, one), 0) - stocks.get(("material", self.name, one, last), 0))
            for one, each in price.items()
        )
        rest = sum(cost.values()) + sum(freight.values()) + drawn - sum(logged.values())
        others = _shares({run: tonnes for run, tonnes in self.runs.items() if run not in logged})
        return Totals(float, {run: logged[run] + rest * others[run] for run in self.runs})

    def energy(self) -> Totals:
        plan, needs = self.plan, self.data.lookup("recipe_energy_use", "minimum")
        prices = {carrier: self._price(carrier) for carrier in {carrier for _, carrier in needs}}
        charged = {
            run: tonnes * sum(needs.get((run[2], carrier), 0) * price for carrier, price in prices.items())
            for run, tonnes in self.runs.items()
        }
        boiler = sum(charged.values()) + sum(plan.total("carrier_balance", one) for one in ("revenue", "certificates"))
        boiler -= plan.total("carrier_balance", "cost") + plan.total("fuel_purchases", "cost")
        sales, burnt = (plan.sums("energy_product_use", one, "energy_product") for one in ("revenue", "burnt"))
        storage, origins = plan.sums("stocks", "cost", "kind", "item"), self._origins()
        fired = _shares({run: sum(burnt[fuel] * own[run] for fuel, own in origins.items()) for run in self.runs})
        fired = fired or _shares(self.runs)
        return _totals(
            (run, money)
            for run in self.runs
            for money in (
                boiler * fired[run] - charged[run],
                *((sales[fuel] - storage["energy", fuel]) * own[run] for fuel, own in origins.items()),
            )
        )

    def _price(self, carrier: str) -> float:
        rows = [row for row in self.plan.rows("carrier_balance") if row.carrier == carrier]
        if (traded := sum(row.sold + row.bought for row in rows)) > _SOME:
            return float(sum(row.revenue + row.cost for row in rows) / traded)
        fuel = self.plan.total("energy_product_use", "sold") + self.plan.total("fuel_purchases", "energy")
        steam = fuel * self.data.lookup("mills", "boiler_efficiency").get(self.name, 0)
        money = self.plan.total("energy_product_use", "revenue") + self.plan.total("fuel_purchases", "cost")
        return money / steam if steam > _SOME else 0.0

    def _origins(self) -> dict[str, Totals]:
        """For each energy product, each run's share of what the mill's runs can give."""
        by_recipe, by_wood = (self.data.lookup(f"{one}_energy_output", "energy") for one in ("recipe", "material"))
        seasons = {at: row.factor for at, row in by_period(self.data, EnergySeasonsRow).items()}

        def most(run: Any, fuel: str) -> float:
            held = sum(row.amount * by_wood.get((row.material, fuel), 0) for row in self.used.get(run, ()))
            limits = [held * seasons.get((self.name, fuel, run[3]), 1)] * (run in self.used)
            return float(min([self.runs[run] * by_recipe.get((run[2], fuel), 0), *limits]))

        return {fuel: _shares({run: most(run, fuel) for run in self.runs}) for fuel in {fuel for _, fuel in by_recipe}}
