model: wood_market
description: The forest that supplies the wood which the study pulp plans to buy. All figures are made up.
synthetic: true
currency: SEK
scenarios_from: pulp
sources:
  demand:
    study: pulp
    table: purchases
    columns: {site: mill, assortment: material}
    constants: {penalty: 5000}
    combine: {amount: sum}
scenarios:
  dear_energy:
    description: Power is 30% dearer, and each km by truck costs twice as much
    upstream: {pulp: dear_power}
    changes: [{table: assortments, column: freight_rate, multiply: 2}]
