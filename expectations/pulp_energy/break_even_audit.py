"""Holds a lowest price to the two plans that it comes from, each of which has passed its own audit."""

from expectations.core.audit import Audit
from expectations.pulp_energy.checks import Data
from models.core.frames import filled
from models.core.offers import Offer
from models.pulp_energy.rows import OrdersRow, PlanDeliveriesRow
from models.results import Result


def audit(audit: Audit, data: Data, offer: Offer, plans: tuple[Result, Result], price: float) -> tuple[float, float]:
    """At that price, the plan that takes the offer earns what the one without it does. Returns its tonnes and revenue."""
    orders = {row.order for row in data.rows(OrdersRow) if getattr(row, offer.kind) == offer.name}
    left, sent = ([row for row in one.plan.rows(PlanDeliveriesRow) if row.order in orders] for one in plans)
    tonnes, revenue = sum(row.amount for row in sent), sum(row.revenue for row in sent)
    audit.at_most("what is turned down", offer.name, sum(row.amount for row in left), 0)
    if audit.require("what is taken", offer.name, tonnes > 0, "it gets nothing"):
        needed = filled(plans[0].objective) - (filled(plans[1].objective) - revenue)
        if abs(price * tonnes - needed) > 1e-12 * sum(map(abs, plans[0].terms.values())):
            audit.equal("lowest price", offer.name, price, needed / tonnes)
    return tonnes, revenue
