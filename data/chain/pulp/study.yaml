model: pulp_energy
description: A mill that makes mechanical pulp with bought power, for one month. All figures are made up.
synthetic: true
currency: SEK
scenarios:
  base: {}
  dear_power:
    description: Power is 30% dearer
    changes: [{table: electricity_supply, column: price, multiply: 1.3}]
