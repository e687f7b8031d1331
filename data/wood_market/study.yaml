model: wood_market
description: >-
  A synthetic network from a seeded generator, with the prices, yearly volumes per area and scenarios of Kong,
  Rönnqvist and Frisk (2011).
synthetic: true
currency: SEK
baseline: S1
# For `woodplan risk`. Not the paper's: every distribution is assumed.
futures:
  count: 200
  seed: 1
  draws:
    - name: the price of sawlogs
      table: supply
      where: {assortment: [sawlog_pine, sawlog_spruce]}
      column: [minimum_price, maximum_price]
      multiply: {lognormal: [1, 0.08]}
    - name: the price of pulpwood
      table: supply
      where: {assortment: [pulp_pine, pulp_spruce, pulp_birch]}
      column: [minimum_price, maximum_price]
      multiply: {lognormal: [1, 0.12]}
    - {name: the oil price, table: fossil_fuels, column: price, multiply: {uniform: [0.5, 1.5]}}
    - {name: diesel, table: assortments, column: freight_rate, multiply: {triangular: [0.9, 1, 1.25]}}
    - {name: the demand for heat, table: heat_demand, column: energy, multiply: {normal: [1, 0.06]}, for_each: period}
scenarios:
  S1:
    description: Free prices, integrated market
  S2:
    description: One price for all months
    options: {price_rule: period_same}
  S3:
    description: One price for all areas
    options: {price_rule: area_same}
  S4:
    description: Fixed prices
    options: {price_rule: fixed}
  S5:
    description: S1 with no pulpwood as fuel
    extends: S1
    options: {pulpwood_as_fuel: false}
  S6:
    description: S2 with no pulpwood as fuel
    extends: S2
    options: {pulpwood_as_fuel: false}
  S7:
    description: S3 with no pulpwood as fuel
    extends: S3
    options: {pulpwood_as_fuel: false}
  S8:
    description: S4 with no pulpwood as fuel
    extends: S4
    options: {pulpwood_as_fuel: false}
  S9:
    description: S1 with each assortment harvested on its own
    extends: S1
    options: {proportional_harvest: false}
  S10:
    description: S5 with 10% more heat demand
    extends: S5
    changes:
      - {table: heat_demand, column: energy, multiply: 1.1}
  S11:
    description: S1 with 10% more heat demand
    extends: S1
    changes:
      - {table: heat_demand, column: energy, multiply: 1.1}
  S12:
    description: S6 with 10% less demand at sawmills
    extends: S6
    changes:
      - {table: demand, where: {assortment: [sawlog_pine, sawlog_spruce]}, column: amount, multiply: 0.9}
  S13:
    description: S2 with 10% less demand at sawmills
    extends: S2
    changes:
      - {table: demand, where: {assortment: [sawlog_pine, sawlog_spruce]}, column: amount, multiply: 0.9}
  S14:
    description: S13 with sawlogs allowed as pulpwood
    extends: S13
    options: {sawlogs_as_pulpwood: true}
  S15:
    description: S3 with at least 80% bioenergy
    extends: S3
    changes:
      - {table: heat_demand, column: bioenergy_share, set: 0.8}
  S16:
    description: S3 with another oil price
    extends: S3
    sweep:
      - {table: fossil_fuels, column: price, multiply: {from: 0.5, to: 1.5, step: 0.1}}
  thaw:
    description: A rule of our own, not the paper's. In April's thaw, three areas' roads cost an assumed 100 more for each m3
    changes:
      - table: groups
        append: [{group: soft_roads, member: area_1}, {group: soft_roads, member: area_2}, {group: soft_roads, member: area_3}]
      - table: rules
        append: {rule: thaw, measure: flows.amount, where: "origin=soft_roads, period=2027-04", maximum: 0, penalty: 100}
  rail:
    description: Not the paper's. Two assumed trains take pulpwood east, and two roads from area_1 close in April
    changes:
      - table: lanes
        append:
          - {origin: terminal_3, destination: terminal_2, mode: rail, assortment: pulp_pine, cost: 25, km: 230}
          - {origin: terminal_1, destination: terminal_2, mode: rail, assortment: pulp_pine, cost: 12, km: 110}
      - table: lane_limits
        append:
          - {origin: terminal_3, destination: terminal_2, mode: rail, capacity: 1500}
          - {origin: area_1, destination: pulp_mill_1, period: 2027-04, capacity: 0}
          - {origin: area_1, destination: pulp_mill_2, period: 2027-04, capacity: 0}
  haulage_contract:
    description: Not the paper's. An assumed tariff by distance for pine pulpwood, and diesel that makes all trucks 12% dearer from July
    changes:
      - table: freight_bands
        append:
          - {assortment: pulp_pine, up_to_km: 50, freight_fixed: 18, freight_rate: 0.6}
          - {assortment: pulp_pine, up_to_km: 150, freight_fixed: 25, freight_rate: 0.46}
          - {assortment: pulp_pine, up_to_km: 1000, freight_fixed: 34, freight_rate: 0.4}
      - table: freight_index
        append:
          - {mode: truck, factor: 1}
          - {mode: truck, period: 2027-07, factor: 1.12}
          - {mode: truck, period: 2027-08, factor: 1.12}
          - {mode: truck, period: 2027-09, factor: 1.12}
          - {mode: truck, period: 2027-10, factor: 1.12}
          - {mode: truck, period: 2027-11, factor: 1.12}
          - {mode: truck, period: 2027-12, factor: 1.12}
  return_loads:
    description: Not the paper's. S1 with two kinds of truck and an assumed cost of driving empty, for `woodplan return-loads`
    options: {empty_rate: 0.15}
    changes:
      - {table: assortments, where: {kind: [sawlog, pulpwood, fuel_log]}, column: truck, set: timber}
      - {table: assortments, where: {kind: [residue, by_product]}, column: truck, set: chips}
  stocks_and_outlets:
    description: Not the paper's. Stored fuel rots, logs keep a value in December, and sawdust can be sold. All is assumed
    changes:
      - table: storage_losses
        append: [{assortment: branches, loss: 2%}, {assortment: tree_parts, loss: 1%}, {assortment: chips, loss: 2%}]
      - {table: assortments, where: {kind: sawlog}, column: closing_value, set: 600}
      - table: by_product_outlets
        append: {site: sawmill_1, assortment: sawdust, outlet: pellet plant, price: 650, maximum: 300}
  co2:
    description: Not the paper's. The rail scenario with a price on CO₂. The emission factors are assumed
    extends: rail
    changes:
      - {table: co2_prices, append: {price: 0}}
    sweep:
      - {table: co2_prices, column: price, set: [1000, 4000, 10000]}
  fewer_areas:
    description: The paper's future work. Mills want 20% less, and any harvest area may be left unused
    changes:
      - {table: demand, column: amount, multiply: 0.8}
      - {table: sites, where: {kind: harvest_area}, column: optional, set: yes}
  sales:
    description: Not the paper's. Every contract has a price, two outside markets buy more, and pulp mills leave bark. All is assumed
    changes:
      - {table: demand, where: {assortment: [sawlog_pine, sawlog_spruce]}, column: price, set: 560}
      - {table: demand, where: {assortment: [pulp_pine, pulp_spruce, pulp_birch]}, column: price, set: 350}
      - {table: heat_demand, column: price, set: 210}
      - table: markets
        append:
          - {site: sawmill_1, assortment: sawlog_spruce, maximum: 800, price: 1100, price_at_maximum: 950}
          - {site: pulp_mill_1, assortment: pulp_birch, maximum: 300, price: 750}
      - {table: assortments, append: {assortment: bark, kind: by_product, freight_fixed: 16, freight_rate: 0.42}}
      - {table: energy_values, append: {assortment: bark, energy: 1.5}}
      - {table: by_products, append: {assortment: bark, share: 0, pulpwood_share: 4%, price: 60}}
      - table: by_product_outlets
        append:
          - {site: pulp_mill_1, assortment: bark, outlet: own boiler, price: 60}
          - {site: pulp_mill_2, assortment: bark, outlet: own boiler, price: 60}
          - {site: pulp_mill_3, assortment: bark, outlet: own boiler, price: 60}
  suppliers:
    description: Not the paper's. An assumed trader and association also sell pine pulpwood, and the association gives a discount
    changes:
      - table: supply
        append:
          - {site: area_1, assortment: pulp_pine, supplier: trader, minimum: 0, maximum: 400, minimum_price: 280, maximum_price: 280}
          - {site: area_1, assortment: pulp_pine, supplier: association, minimum: 0, maximum: 600, minimum_price: 310, maximum_price: 310}
          - {site: area_2, assortment: pulp_pine, supplier: association, minimum: 0, maximum: 600, minimum_price: 310, maximum_price: 310}
      - {table: discounts, append: {supplier: association, threshold: 10000, discount: 35}}
      - table: rules
        append: {rule: cash_for_trader, measure: purchases.cost, where: supplier=trader, maximum: 800000}
  yards:
    description: Not the paper's. Two mills and a heating plant have yards, with a safety stock before the thaw and fresh sawlogs in summer. All is assumed
    changes:
      - table: storage
        append:
          - {site: sawmill_1, capacity: 4000, cost: 2}
          - {site: pulp_mill_1, capacity: 8000, cost: 2}
          - {site: heat_1, capacity: 2000, cost: 3}
      - table: storage_ages
        append:
          - {assortment: sawlog_pine, period: 2027-06, periods: 1}
          - {assortment: sawlog_pine, period: 2027-07, periods: 1}
          - {assortment: sawlog_pine, period: 2027-08, periods: 1}
      - table: rules
        append: {rule: safety_stock, measure: stocks.amount, where: "site=pulp_mill_1, period=2027-03", minimum: 5000}
  hauliers:
    description: Not the paper's. The hauliers can do an assumed 4.6 million m3 km in a month, and more costs 1 extra for each
    changes:
      - table: rules
        append: {rule: hauliers, measure: flows.work, for_each: period, maximum: 4600000, penalty: 1}
  fewer_terminals:
    description: Not the paper's. An assumed rule lets at most six of the seven terminals receive wood
    changes:
      - table: groups
        append:
          - {group: all_terminals, member: terminal_1}
          - {group: all_terminals, member: terminal_2}
          - {group: all_terminals, member: terminal_3}
          - {group: all_terminals, member: terminal_4}
          - {group: all_terminals, member: terminal_5}
          - {group: all_terminals, member: terminal_6}
          - {group: all_terminals, member: terminal_7}
      - table: rules
        append: {rule: six_terminals, measure: flows.destination, where: destination=all_terminals, maximum: 6}
