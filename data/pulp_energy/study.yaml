model: pulp_energy
description: >-
  A synthetic case from a seeded generator, with the size, printed tables and scenarios of Waldemarsson, Lidestam
  and Karlsson (2017).
synthetic: true
currency: SEK
baseline: A0
scenarios:
  A0:
    description: Basic data
  A1:
    description: Only alternative 1
    changes:
      - {table: alternatives, where: {alternative: [2, 3]}, column: allowed, set: no}
  A2:
    description: Only alternative 2
    changes:
      - {table: alternatives, where: {alternative: [1, 3]}, column: allowed, set: no}
  A3:
    description: Only alternative 3
    changes:
      - {table: alternatives, where: {alternative: [1, 2]}, column: allowed, set: no}
  B0:
    description: Pulp is planned first, and energy afterwards
    options: {plan_energy: afterwards}
  B1:
    description: B0 with only alternative 1
    extends: [A1, B0]
  B2:
    description: B0 with only alternative 2
    extends: [A2, B0]
  B3:
    description: B0 with only alternative 3
    extends: [A3, B0]
  B4:
    description: Energy fetches nothing
    changes:
      - {table: carrier_markets, column: price, set: 0}
      - {table: certificate_prices, column: price, set: 0}
      - {table: energy_product_markets, column: price, set: 0}
  C1:
    description: The electricity price
    sweep:
      - {table: carrier_markets, where: {carrier: electricity}, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
  C2:
    description: The price of green certificates
    sweep:
      - {table: certificate_prices, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
  C3:
    description: The prices of electricity and green certificates
    sweep:
      - {table: carrier_markets, where: {carrier: electricity}, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
      - {table: certificate_prices, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
  C4:
    description: The prices of energy products
    sweep:
      - {table: energy_product_markets, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
  C5:
    description: All energy prices
    sweep:
      - {table: carrier_markets, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
      - {table: certificate_prices, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
      - {table: energy_product_markets, column: price, multiply: {from: 0.5, to: 1.5, step: 0.05}}
  D0:
    description: No limit on energy markets, boilers or turbines
    changes:
      - {table: energy_product_markets, column: maximum, set: null}
      - {table: carrier_markets, column: maximum, set: null}
      - {table: mills, column: boiler_capacity, set: null}
      - {table: mills, column: turbine_capacity, set: null}
  maintenance_stop:
    description: A rule of our own, not the paper's. Mill3 stands still for ten days in May
    changes:
      - {table: rules, append: {rule: stop, measure: runs.days, where: "mill=Mill3, period=2027-05", for_each: line, maximum: 20}}
  real_mills:
    description: Not the paper's. Mills can buy energy, Mill4 burns all its liquor, and prices and stocks follow the year. All is assumed
    changes:
      - table: electricity_supply
        append: [{mill: Mill1, price: 420, maximum: 5000}, {mill: Mill4, price: 420, maximum: 5000}]
      - {table: fuel_supply, append: {mill: Mill1, fuel: oil, price: 600}}
      - {table: must_burn, append: {mill: Mill4, energy_product: black_liquor}}
      - {table: pulp_prices, append: [{product: P1, period: 2027-11, price: 5200}, {product: P1, period: 2027-12, price: 5200}]}
      - {table: wood_prices, append: {material: M01, period: 2027-04, price: 330}}
      - {table: material_storage, column: closing_minimum, set: 1000}
      - {table: product_storage, where: {product: P1}, column: closing_value, set: 2500}
  setups:
    description: Not the paper's. A set-up for the rare recipe R14 takes 150,000 SEK and half a day, and a batch is at least 10,000 t. All is assumed
    changes:
      - {table: line_recipes, where: {recipe: R14}, column: setup_cost, set: 150000}
      - {table: line_recipes, where: {recipe: R14}, column: setup_days, set: 0.5}
      - {table: line_recipes, where: {recipe: R14}, column: minimum_batch, set: 10000}
  co2:
    description: Not the paper's. CO₂ from the transport of wood and pulp costs 1,200 SEK a tonne. All is assumed
    changes:
      - table: wood_co2
        append: [{mill: Mill1, co2: 6}, {mill: Mill2, co2: 8}, {mill: Mill3, co2: 5}, {mill: Mill4, co2: 9}]
      - table: pulp_co2
        append: [{mill: Mill1, co2: 30}, {mill: Mill2, co2: 25}, {mill: Mill3, co2: 35}, {mill: Mill4, co2: 50}]
      - {table: co2_prices, append: {price: 1200}}
