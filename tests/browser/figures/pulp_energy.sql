-- main figures
SELECT objective AS "Profit, EUR", objective / tonnes AS "Margin on pulp delivered, EUR/t", tonnes AS "Pulp delivered, t",
    (SELECT sum(amount) FROM plan_purchases) AS "Wood bought, m³",
    (SELECT coalesce(sum(revenue), 0) FROM plan_energy_product_use)
    + (SELECT coalesce(sum(revenue + certificates), 0) FROM plan_carrier_balance) AS "Energy sales, EUR"
FROM results, (SELECT sum(amount) AS tonnes FROM plan_deliveries);

-- Recipes by mill
SELECT mill AS "Mill", line AS "Line", recipe AS "Recipe", products AS "Product", days AS "Running time, days", amount AS "Pulp, t"
FROM (SELECT mill, line, recipe, sum(days) AS days FROM plan_runs GROUP BY ALL)
JOIN (
    SELECT mill, line, recipe, string_agg(DISTINCT product, ' and ' ORDER BY product) AS products, sum(amount) AS amount
    FROM plan_production GROUP BY ALL
) USING (mill, line, recipe);

-- Contracts by mill
SELECT sent.mill AS "Mill", coalesce(contract, 'no contract') AS "Contract", product AS "Product", sum(amount) AS "Delivered, t",
    sum(revenue) / sum(amount) AS "Price, EUR/t", sum(freight) / sum(amount) AS "Freight, EUR/t"
FROM plan_deliveries sent JOIN input_orders USING ("order") GROUP BY ALL;

-- Wood to buy
SELECT mill AS "Mill", material AS "Material", sum(amount) AS "Volume, m³", sum(cost + freight) / sum(amount) AS "Cost at the gate, EUR/m³"
FROM plan_purchases GROUP BY ALL;
