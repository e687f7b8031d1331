model: facility_design
description: >-
  The north-east Argentina case of Campanella, Corsano and Montagna (2018). Assumed, as the paper leaves them out:
  the capacity of sawmill size t3, its cost of type 1 lumber, that no type 2 lumber is kiln-dried, and that all
  products use capacity alike.
currency: USD
baseline: base
solver: {gap: 0.0001, time_limit: 600}
scenarios:
  base:
    description: The paper's data
  a:
    description: Lumber sells for 25% more
    changes:
      - {table: demand, where: {commodity: [lumber_1, lumber_2]}, column: price, multiply: 1.25}
  b:
    description: 25% fewer logs
    changes:
      - {table: supply, column: available, multiply: 0.75}
  c:
    description: MDF sells for 25% less
    changes:
      - {table: demand, where: {commodity: mdf}, column: price, multiply: 0.75}
  d:
    description: 25% less demand
    changes:
      - {table: demand, column: maximum, multiply: 0.75}
  published_design:
    description: Exactly the plants of the paper's Table 5
    changes:
      - {table: candidates, drop: true}
      - table: candidates
        append:
          - {site: l1, plant_type: sawmill, size: t1, decision: open}
          - {site: l2, plant_type: sawmill, size: t1, decision: open}
          - {site: l3, plant_type: sawmill, size: t2, decision: open}
          - {site: l6, plant_type: sawmill, size: t1, decision: open}
          - {site: l8, plant_type: sawmill, size: t1, decision: open}
          - {site: l1, plant_type: mdf, size: t3, decision: open}
          - {site: l2, plant_type: mdf, size: t1, decision: open}
          - {site: l3, plant_type: mdf, size: t3, decision: open}
          - {site: l6, plant_type: mdf, size: t1, decision: open}
          - {site: l7, plant_type: mdf, size: t2, decision: open}
          - {site: l14, plant_type: mdf, size: t3, decision: open}
          - {site: l18, plant_type: mdf, size: t1, decision: open}
          - {site: l6, plant_type: pellets, size: t2, decision: open}
          - {site: l7, plant_type: pellets, size: t2, decision: open}
          - {site: l2, plant_type: ethanol, size: t3, decision: open}
  three_mdf_plants:
    description: A rule of our own, not the paper's. The company can build three MDF plants at most
    changes:
      - {table: rules, append: {rule: mdf_plants, measure: plants, where: plant_type=mdf, maximum: 3}}
  going_concern:
    description: Not the paper's. Three assumed plants stand already, and logs are hauled 600 km at most
    changes:
      - table: existing_plants
        append:
          - {site: l1, plant_type: sawmill, size: t3, annual_cost: 40000, closing_cost: 20000}
          - {site: l3, plant_type: mdf, size: t3, annual_cost: 1500000, closing_cost: 500000}
          - {site: l16, plant_type: sawmill, size: t2, annual_cost: 90000, closing_cost: 30000}
      - {table: commodities, where: {commodity: [logs_1, logs_2]}, column: longest_haul, set: 600}
  tipping:
    description: Not the paper's. Harvest residues must be cleared, an assumed tip at l2 takes them for 15 a tonne, and the largest MDF plants have an assumed capital charge of 13%
    extends: published_design
    changes:
      - {table: commodities, where: {commodity: harvest_residues}, column: must_be_used, set: yes}
      - {table: demand, append: {site: l2, commodity: harvest_residues, maximum: 500000, price: -15}}
      - {table: sizes, where: {plant_type: mdf, size: t1}, column: capital_charge, set: 0.13}
