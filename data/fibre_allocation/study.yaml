model: fibre_allocation
description: >-
  A synthetic version of the integrated mill of Weigel, D'Amours, Martel and Watson (2005): its grades, sorts, supply
  and furnishes, with assumed prices and costs.
synthetic: true
currency: USD
baseline: equal_sales
scenarios:
  equal_sales:
    description: No sorting, and equal sales of every pulp and paper
    extends: free_mix
    options: {equal_sales: true}
  free_mix:
    description: No sorting
    changes:
      - {table: sorts, where: {sort: sorted}, column: allowed, set: no}
  sorted:
    description: Sorting is allowed
  small_digester:
    description: The present digester has room for 300,000 t
    changes:
      - {table: system_components, where: {system: pulp_mill, component: digester}, column: capacity, set: 300000}
  new_pulp_mill:
    description: The same, with a larger pulp mill on offer
    extends: small_digester
    changes:
      - {table: systems, where: {system: large_pulp_mill}, column: decision, set: free}
  small_sheeter:
    description: The mill can convert only 250,000 t
    changes:
      - {table: systems, where: {system: sheeter}, column: capacity, set: 250000}
  outside_converter:
    description: The same, with an outside converter on offer
    extends: small_sheeter
    changes:
      - {table: converters, column: decision, set: free}
  recycled_promise:
    description: A rule of our own, not the paper's. The mill has promised to buy 60,000 t of recycled pulp
    changes:
      - {table: rules, append: {rule: recycled, measure: purchases.amount, where: product=recycled, minimum: 60000}}
  better_grade_4:
    description: Assumed. Sorted grade 4 gives 55% kraft pulp in place of 51%, and its recipes are derived again
    changes:
      - {table: fibre_yields, where: {treatment: kraft, chip: chip_4}, column: pulp_yield, set: 0.55}
  wrapped_sheets:
    description: Assumed. A tonne of sheets also takes 20 kg of the mill's newsprint as wrapping
    changes:
      - {table: conversion_inputs, append: {system: sheeter, product: fine_sheets, input: newsprint, amount: 0.02}}
