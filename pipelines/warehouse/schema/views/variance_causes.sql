-- The variance of the budget's periods together, for each area, supplier, mill, lane and item.
SELECT
    edition, study, scenario,
    term, -- The term of the objective
    site, -- The area, mill, plant or customer; null for a haul
    supplier, -- Who sold the wood
    origin, -- Where a haul starts
    destination, -- Where a haul ends
    item, -- The assortment, material, product, fuel or rule
    is_cash, -- False for penalties, stock values and assumed amounts
    basis, -- Which of those it is, or cash
    sum(details.budget) AS budget, -- In the budget [currency]
    coalesce(sum(value) FILTER (WHERE is_actual), 0) AS actual, -- In the closed periods [currency]
    sum(value) AS forecast, -- In the closed and the open periods [currency]
    sum(value - details.budget) AS difference, -- The forecast less the budget [currency]
    sum(price_effect) AS from_prices, -- The part of that which is prices [currency]
    sum(quantity_effect) AS from_quantity, -- The part which is more or less of the item [currency]
    sum(mix_effect) AS from_mix, -- The part which is another mix of sources or lanes [currency]
    currency
FROM variance_details AS details JOIN studies USING (edition, study)
GROUP BY edition, study, scenario, term, site, supplier, origin, destination, item, is_cash, basis, currency
