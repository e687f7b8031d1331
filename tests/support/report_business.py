"""A wood business over two months, worked by hand. A haul costs 50 a m³, and pine 460 with the association's discount.

| Line | Margin |
| --- | --- |
| `mill`, by contract | 1,600 × (700 − 510) = 304,000 |
| `buyer`, on its market | 200 × (600 − 510) = 18,000 |
| `own`, a pulp mill with no price | −400 × 300 = −120,000 |
| What `own` lacks | −200 × 400 = −80,000 |
| Oil | −200 × 30 = −6,000 |
| 100 m³ in stock at both ends, which cost 46,000 and are worth 300 each | 30,000 |
"""

from tests.models.wood_market.test_business import DEMAND, DISCOUNT
from tests.models.wood_market.test_wood_market import MARKETS

MARGIN, REVENUE = 146_000, 1_240_000
BUSINESS = DISCOUNT | {
    "sites": DISCOUNT["sites"] + " / buyer,sawmill / own,pulp_mill / town,heating_plant / east,harvest_area",
    "assortments": "assortment,kind,freight_fixed,freight_rate,truck / pine,sawlog,20,1,timber / thin,pulpwood,20,1,timber",
    "distances": DISCOUNT["distances"] + " / forest,buyer,30 / east,own,30 / east,mill,10 / forest,own,10",
    "supply": DISCOUNT["supply"] + " / east,thin,,0,200,250,250,",
    "demand": f"{DEMAND} / mill,pine,800,5000,700 / own,thin,300,400,",
    "markets": f"{MARKETS} / buyer,pine,0,100,600,",
    "heat_demand": "site,energy / town,100",
    "energy_values": "assortment,energy / thin,1",
    "fossil_fuels": "fuel,price / oil,30",
    "storage": "site,cost / forest,0",
    "stocks": "site,assortment,opening,closing_minimum,closing_value,opening_cost / forest,pine,100,100,300,460",
}
UNSOLD = BUSINESS | {"demand": BUSINESS["demand"].replace(",700", ","), "markets": None}
"""With no price and no market, it costs 1,600 × 510 + 120,000 + 80,000 + 6,000 − 30,000."""
COST = 992_000

DEARER = """
options: {empty_rate: 0.2}
scenarios:
  base: {}
  dear: {changes: [{table: demand, where: {site: mill}, column: price, set: 750}]}
"""
SOME_SELL = """
scenarios:
  base: {}
  oil: {changes: [{table: fossil_fuels, column: price, set: 40}]}
  sell: {sweep: [{table: demand, where: {site: mill}, column: price, set: [700, 750]}]}
"""
