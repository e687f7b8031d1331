"""The contracts and orders that a plan does without."""

from collections.abc import Iterator

from models.core.frames import Frames, grouped
from models.core.offers import Offer
from models.pulp_energy.network import Data


def turned_down(data: Data, plan: Frames) -> Iterator[Offer]:
    """An order of a contract that is declined counts with that contract."""
    served = {order for order, tonnes in plan.sums("deliveries", "amount", "order").items() if tonnes > 1e-4}
    taken, contracts = set(plan.keys("choices")), data.lookup("orders", "contract")
    orders = grouped((contract, order) for order, contract in contracts.items())
    declined = [one for one in data.keys("contracts") if ("contract", one) not in taken and orders[one]]
    offers = [("contract", one, orders[one]) for one in declined if served.isdisjoint(orders[one])]
    offers += [("order", one, [one]) for one, home in contracts.items() if one not in served and home not in declined]
    return (Offer(kind, name, "pulp_sales", "deliver", "order", tuple(own), "t") for kind, name, own in offers)
