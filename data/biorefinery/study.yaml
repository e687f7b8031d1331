model: biorefinery
description: >-
  The Quebec pulp mill of Machani, Nourelfath and D'Amours (2013), from the middle of each range in its appendix.
  Assumed, as the paper leaves them out: the budget, gas prices and its random demands. See each file's basis column.
currency: CAD
baseline: base
# For `woodplan hedge biorefinery --scenario "ethanol_*"`. The tree is assumed.
hedge:
  tree:
    - {scenarios: [ethanol_rises, ethanol_rises_and_falls, ethanol_falls], alike_until: 1}
    - {scenarios: [ethanol_rises, ethanol_rises_and_falls], alike_until: 2}
scenarios:
  base:
    description: The appendix's data
  published_roadmap:
    description: Exactly the investments of the paper's Table 4
    changes:
      - {table: capacity_options, column: decision, set: exclude}
      - {table: capacity_options, where: {technology: [digestion, pelletisation], option: op2}, column: decision, set: build}
      - {table: capacity_options, where: {technology: [digestion, pelletisation], option: op2}, column: cycle, set: 1}
      - {table: capacity_options, where: {technology: [fermentation, cogeneration], option: op3}, column: decision, set: build}
      - {table: capacity_options, where: {technology: [fermentation, cogeneration], option: op3}, column: cycle, set: 1}
      - {table: capacity_options, where: {technology: [digestion, pelletisation], option: op1}, column: decision, set: build}
      - {table: capacity_options, where: {technology: [digestion, pelletisation], option: op1}, column: cycle, set: 3}
      - {table: capacity_options, where: {technology: [fermentation, cogeneration], option: op1}, column: decision, set: build}
      - {table: capacity_options, where: {technology: [fermentation, cogeneration], option: op1}, column: cycle, set: 4}
  published_roadmap_table_9:
    description: The same, with the 0.38 kWh a unit that the paper's Table 9 implies in place of its appendix's 1.14
    extends: published_roadmap
    changes:
      - {table: technologies, where: {technology: [fermentation, digestion, pelletisation]}, column: electricity_use, set: 0.38}
  published_inferred:
    # Table 6 has discounted revenues of 950.964 million. Its fixed cost of 208.068 million, at 20 million a year, makes
    # the running years' discount factors sum to 10.4034. Table 8's 2,053,042.8 t over 17 years are 120,767 t a year.
    # Table 5 stops the mill in years 1, 7 and 17, but Table 6's fixed and closing costs are those of 1, 7 and 19.
    description: Inferred from the paper's Tables 6 and 8. The same, with pulp at a flat 757 and the mill stopped in years 1, 7 and 19
    extends: published_roadmap_table_9
    changes:
      - {table: demand, where: {commodity: pulp}, column: price, set: 757}
      - {table: demand, where: {commodity: pulp}, column: price_trend, set: 0}
      - {table: demand, where: {commodity: pulp}, column: basis, set: "inferred: the price, from the paper's Tables 6 and 8"}
      - table: mill_years
        append: [
          {year: 1, running: no}, {year: 2, running: yes}, {year: 3, running: yes}, {year: 4, running: yes}, {year: 5, running: yes},
          {year: 6, running: yes}, {year: 7, running: no}, {year: 8, running: yes}, {year: 9, running: yes}, {year: 10, running: yes},
          {year: 11, running: yes}, {year: 12, running: yes}, {year: 13, running: yes}, {year: 14, running: yes}, {year: 15, running: yes},
          {year: 16, running: yes}, {year: 17, running: yes}, {year: 18, running: yes}, {year: 19, running: no}, {year: 20, running: yes},
        ]
  mill_only:
    description: No investment, and power bought at the price that it sells for
    changes:
      - {table: capacity_options, column: decision, set: exclude}
      - {table: supply, append: {supplier: grid, commodity: electricity, price: 0.106, price_trend: 0.0175, basis: assumed}}
  low_prices:
    description: Prices and their trend at the bottom of their ranges
    changes:
      - {table: demand, where: {commodity: pulp}, column: price, set: 500}
      - {table: demand, where: {commodity: lignin}, column: price, set: 168}
      - {table: demand, where: {commodity: pellets}, column: price, set: 160}
      - {table: demand, column: price_trend, set: 0.01}
  low_demand:
    description: Demand at the bottom of its ranges
    changes:
      - {table: demand, where: {commodity: ethanol}, column: maximum, set: 43000000}
      - {table: demand, where: {commodity: lignin}, column: maximum, set: 17000}
      - {table: demand, where: {commodity: diesel}, column: maximum, set: 9000000}
      - {table: demand, where: {commodity: naphtha}, column: maximum, set: 1800000}
      - {table: demand, where: {commodity: pellets}, column: maximum, set: 20000}
      - {table: demand, where: {commodity: [electricity, syngas]}, column: maximum, set: 160000000}
      - {table: demand, where: {commodity: [biogas, methane]}, column: maximum, set: 40000000}
  low_investment:
    description: Fermentation at the bottom of its range of cost, the only range given
    changes:
      - {table: technologies, where: {technology: fermentation}, column: reference_cost, set: 169000000}
  high_prices:
    description: Prices and their trend at the top of their ranges
    changes:
      - {table: demand, where: {commodity: pulp}, column: price, set: 1000}
      - {table: demand, where: {commodity: lignin}, column: price, set: 750}
      - {table: demand, where: {commodity: pellets}, column: price, set: 190}
      - {table: demand, column: price_trend, set: 0.025}
  high_demand:
    description: Demand at the top of its ranges
    changes:
      - {table: demand, where: {commodity: ethanol}, column: maximum, set: 130000000}
      - {table: demand, where: {commodity: lignin}, column: maximum, set: 50000}
      - {table: demand, where: {commodity: diesel}, column: maximum, set: 26000000}
      - {table: demand, where: {commodity: naphtha}, column: maximum, set: 5000000}
      - {table: demand, where: {commodity: pellets}, column: maximum, set: 60000}
      - {table: demand, where: {commodity: [electricity, syngas]}, column: maximum, set: 480000000}
      - {table: demand, where: {commodity: [biogas, methane]}, column: maximum, set: 120000000}
  high_investment:
    description: Fermentation at the top of its range of cost, the only range given
    changes:
      - {table: technologies, where: {technology: fermentation}, column: reference_cost, set: 315000000}
  subsidy:
    description: Others pay an assumed 40% of every investment
    changes:
      - {table: technologies, column: subsidy, set: 0.4}
  budget:
    description: Another budget for each cycle
    sweep:
      - {table: budgets, column: budget, multiply: {from: 0.2, to: 1.2, step: 0.2}}
  two_projects:
    description: A rule of our own, not the paper's. The mill can manage two projects in a cycle
    changes:
      - {table: rules, append: {rule: projects, measure: investments, for_each: cycle, maximum: 2}}
  real_finance:
    description: Not the paper's. Debt costs an assumed 6%, losses are carried forward, and pellet plants last ten years
    options: {losses: carried_forward}
    changes:
      - {table: finance, column: interest_rate, set: 6%}
      - {table: technologies, where: {technology: pelletisation}, column: life, set: 10}
  ethanol_rises:
    description: Not the paper's. From year 6 ethanol fetches an assumed 60% more
    changes:
      - {table: demand, where: {commodity: ethanol, year: &later [6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}, column: price, multiply: 1.6}
  ethanol_rises_and_falls:
    description: Not the paper's. The same, but the price halves from year 11
    extends: ethanol_rises
    changes:
      - {table: demand, where: {commodity: ethanol, year: [11, 12, 13, 14, 15, 16, 17, 18, 19, 20]}, column: price, multiply: 0.5}
  ethanol_falls:
    description: Not the paper's. From year 6 ethanol fetches an assumed 40% less
    changes:
      - {table: demand, where: {commodity: ethanol, year: *later}, column: price, multiply: 0.6}
