"""A synthetic facility design study, small enough to work by hand.

A m3 of lumber sells for 100. It takes 2 t of logs at 10 + 1 freight, 10 to saw and 10 to deliver: a margin of 58.
The small mill (100 m3) costs 0.1 × 1000 × √100 = 1,000 a year and the large one (400 m3) 2,000.
With a demand of 300, the large mill earns 300 × 58 − 2,000 = 15,400.
"""

PROFIT = 15_400
TABLES = {
    "sites": "site / forest / mill / town",
    "commodities": "commodity,unit,freight_rate / logs,t,0.1 / lumber,m3,0.1",
    "supply": "site,commodity,available,price / forest,logs,1000,10",
    "demand": "site,commodity,minimum,maximum,price / town,lumber,0,300,100",
    "distances": "origin,destination,km / forest,mill,10 / mill,town,100",
    "plant_types": "plant_type,investment_factor,scale_exponent,capital_charge / saw,1000,0.5,0.1",
    "sizes": "plant_type,size,capacity / saw,small,100 / saw,large,400",
    "products": "plant_type,product / saw,lumber",
    "production_costs": "plant_type,size,product,cost / saw,small,lumber,10 / saw,large,lumber,10",
    "yields": "plant_type,input,product,output / saw,logs,lumber,0.5",
    "candidates": "site,plant_type / mill,saw",
}
SCENARIOS = """
scenarios:
  base: {}
  dear:
    changes: [{table: demand, column: price, multiply: 1.25}]
  short:
    changes: [{table: supply, column: available, set: 400}]
"""
PROFITS = {"base": PROFIT, "dear": 300 * 83 - 2000, "short": 200 * 58 - 2000}
