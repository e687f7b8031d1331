"""Pulp and energy's pictures."""

from models.core.charts import Bars, Chart, Sankey, series_of
from models.core.frames import Frames
from models.core.periods import periods_of


def charts(data: Frames, plan: Frames) -> list[Chart]:
    periods, links = periods_of(data), []
    for use, end in (("burnt", "boilers"), ("sold", "sold as fuel")):
        links += [
            (fuel, end, energy) for fuel, energy in plan.sums("energy_product_use", use, "energy_product").items()
        ]
    made = plan.sums("carrier_balance", "made", "carrier")
    links += [("boilers", carrier, energy) for carrier, energy in made.items()]
    links += [
        (f"bought {fuel}", "boilers", energy) for fuel, energy in plan.sums("fuel_purchases", "energy", "fuel").items()
    ]
    links += [("the grid", *bought) for bought in plan.sums("carrier_balance", "bought", "carrier").items()]
    burnt = plan.total("energy_product_use", "burnt") + plan.total("fuel_purchases", "energy")
    links.append(("boilers", "boiler losses", burnt - sum(made.values())))
    for use, end in (("used", "used for pulp"), ("sold", "sold as power or heat"), ("wasted", "wasted")):
        links += [(carrier, end, energy) for carrier, energy in plan.sums("carrier_balance", use, "carrier").items()]
    return [
        Bars(
            "Production by mill",
            "t",
            "Period",
            periods,
            series_of(plan.sums("production", "amount", "mill", "period"), periods),
        ),
        Sankey("Energy balance", "MWh", links),
    ]
