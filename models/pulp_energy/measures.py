"""What rules can measure."""

from collections.abc import Iterable, Iterator

from models.core.measures import Index, Measure, Part, as_they_are
from models.pulp_energy.emissions import emitted
from models.pulp_energy.network import Data, Network
from models.pulp_energy.setups import days_lost

CHOICES = {"alternative": "choose", "contract": "accept", "order": "take"}
"""Each kind of choice, and its variables."""


def _choices(_: Data, index: Index) -> Iterator[Part]:
    for kind, family in CHOICES.items():
        yield from as_they_are(family, index(family), kind)


def _made(data: Data, index: Index) -> Iterable[Part]:
    outputs = Network(data).outputs
    return (((*at[:3], row.product, at[3]), row.output, "run", at) for at in index("run") for row in outputs[at[2]])


MEASURES = (
    Measure("choices", _choices),
    Measure("purchases.amount", "buy"),
    Measure("runs.days", "run"),
    Measure("setups.amount", lambda _, index: as_they_are("set_up", index("set_up"))),
    Measure("setups.days", days_lost, depends_on=("line_recipes.setup_days",)),
    Measure("material_use.amount", "use"),
    Measure("production.amount", _made),
    Measure("deliveries.amount", "deliver"),
    Measure("stocks.amount", "stock"),
    Measure("energy_output.energy", "recover"),
    Measure("energy_product_use.burnt", "burn"),
    Measure("energy_product_use.sold", "sell_product"),
    Measure("carrier_balance.made", "generate"),
    Measure("carrier_balance.used", "consume"),
    Measure("carrier_balance.sold", "sell_carrier"),
    Measure("carrier_balance.wasted", "waste"),
    Measure("carrier_balance.bought", "buy_power"),
    Measure("fuel_purchases.energy", "buy_fuel"),
    Measure("emissions.amount", emitted),
)
