# Synthetic data: two mills and two markets, small enough to check by hand.
model: transport
currency: EUR
scenarios:
  base: {}
  dear_diesel:
    changes: [{table: lanes, column: freight, multiply: 1.1}]
  north_grows:
    changes: [{table: mills, where: {mill: north}, column: capacity, set: 450}]
