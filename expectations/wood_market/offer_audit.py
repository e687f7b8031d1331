"""What must hold of the prices that a plan offers, of the wood that they bring, and of its discounts."""

from math import ulp
from typing import Any

from expectations.core.audit import Audit
from models.core.frames import Frames, grouped
from models.core.periods import by_period
from models.core.planning_years import PlanningYears
from models.wood_market.network import Data
from models.wood_market.offers import DEDUCTED
from models.wood_market.rows import DiscountsRow, PlanEarnedDiscountsRow, PlanPurchasesRow, SupplyRow
from models.wood_market.tables import PULPWOOD, SAWLOG


def audit_purchases(audit: Audit, data: Data, plan: Frames) -> None:
    _audit_offers(audit, data, plan, _audit_discounts(audit, data, plan))
    if data.past and data.options.price_rule == "period_same":
        _audit_paid_prices(audit, data, plan)


def _audit_discounts(audit: Audit, data: Data, plan: Frames) -> dict[Any, float]:
    """Returns the discount that each supplier gives in each period."""
    offered, earned, years = data.keyed(DiscountsRow), plan.keyed(PlanEarnedDiscountsRow), PlanningYears(data)
    before, ahead = (
        grouped(
            ((name, years.of[period]), m3)
            for (name, period), m3 in side.sums("purchases", "amount", "supplier", "period").items()
        )
        for side in (data.past, plan)
    )
    given = grouped(((at[1], years.of[at[4]]), money) for at, money in data.past.carried.items() if at[0] == DEDUCTED)
    due = {deal: sum(own) for deal, own in given.items()}
    for deal, row in earned.items():
        terms, m3 = offered[row.supplier], sum(before[deal]) + sum(ahead[deal])
        audit.at_least("threshold of a discount", deal, m3, terms.threshold * years.share(row.planning_year))
        audit.equal("stated volume of a discount", deal, row.amount, m3)
        audit.equal("stated discount", deal, row.saving, m3 * terms.discount)
        due[deal] = due.get(deal, 0) - sum(before[deal]) * terms.discount
    audit.balance("stated refund", plan.lookup("discount_refunds", "cost"), due)
    for deal, m3 in plan.lookup("discount_refunds", "amount").items():
        audit.equal("stated volume of a refund", deal, m3, sum(before[deal]))
    audit.charge("raw_material", sum(due.values()))
    return {(period, name): offered[name].discount for name, year in earned for period in years.periods[year]}


def _audit_offers(audit: Audit, data: Data, plan: Frames, discounts: dict[Any, float]) -> None:
    unused, optional = set(plan.keys("unused_areas")), data.lookup("sites", "optional")
    sold = data.past.sums("purchases", "amount", "site")
    for area in unused:
        audit.require("an area that may be left unused", area, optional[area] and sold[area] <= 0)
    supply = {at: row for at, row in by_period(data, SupplyRow).items() if row.maximum > 0 and at[0] not in unused}
    prices, purchases, options = plan.lookup("offered_prices", "price"), plan.keyed(PlanPurchasesRow), data.options
    audit.require("an offer for all supply", "", supply.keys() == prices.keys() == purchases.keys(), "rows differ")
    kind, first = data.lookup("assortments", "kind"), dict[Any, float]()
    # An area's share of its harvest shows most exactly in the offer with the widest range.
    for at, row in sorted(supply.items(), key=lambda offer: offer[1].minimum - offer[1].maximum):
        price, bought = prices[at], purchases[at].amount
        prices_span, volumes_span = row.maximum_price - row.minimum_price, row.maximum - row.minimum
        for name, value, least, most in (
            ("price", price, row.minimum_price, row.maximum_price),
            ("volume", bought, row.minimum, row.maximum),
        ):
            audit.at_least(f"{name} range", at, value, least)
            audit.at_most(f"{name} range", at, value, most)
            if options.price_rule == "fixed":
                audit.equal(f"fixed {name}", at, value, (least + most) / 2)
        if prices_span:
            # On a vast range of volumes, even the last digit of a price is worth some wood.
            brought = row.minimum + (price - row.minimum_price) * volumes_span / prices_span
            if abs(bought - brought) > 2 * ulp(price) * volumes_span / prices_span:
                audit.equal("supply curve", at, bought, brought)
        if options.price_rule in ("period_same", "area_same"):
            group = (*at[:2], at[3]) if options.price_rule == "period_same" else at[1:]
            audit.equal("price rule", at, price, first.setdefault(("price", *group), price))
        if options.proportional_harvest and volumes_span and kind[at[1]] in (SAWLOG, PULPWOOD):
            share = first.setdefault(("share", at[0], *at[2:]), (bought - row.minimum) / volumes_span)
            audit.equal("proportional harvest", at, bought, row.minimum + share * volumes_span)
        audit.equal("stated purchase cost", at, purchases[at].cost, cost := (price - discounts.get(at[2:], 0)) * bought)
        audit.charge("raw_material", cost)


def _audit_paid_prices(audit: Audit, data: Data, plan: Frames) -> None:
    """The price last paid goes on, within the open periods' ranges. Of logs that are cut together, one has its own."""
    rows = sorted(data.past.rows("purchases"), key=lambda row: data.past.periods.index(row[2]))
    paid = data.past.sums("offered_prices", "price", "site", "assortment", "period", "supplier")
    last = {(*row[:2], row[5]): paid.get((*row[:3], row[5]), 0.0) * (row[4] >= 0) for row in rows if row[3] > 0}
    kind = data.lookup("assortments", "kind")
    supply, prices, misses = by_period(data, SupplyRow), plan.lookup("offered_prices", "price"), []
    for at, own in grouped(((*at[:2], at[3]), at) for at in prices).items():
        least, most = max(supply[one].minimum_price for one in own), min(supply[one].maximum_price for one in own)
        together = data.options.proportional_harvest and kind[at[1]] in (SAWLOG, PULPWOOD)
        miss = abs(prices[own[0]] - min(max(last[at], least), most)) if at in last else None
        eased = max(audit.eased("paid_price", *one) for one in own)
        misses += [] if miss is None else [(at[::2] if together else at, max(miss - eased, 0))]
    for at, own_misses in grouped(misses).items():
        audit.equal("price paid so far", at, min(own_misses), 0)
