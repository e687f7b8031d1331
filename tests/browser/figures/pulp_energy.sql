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

-- Margin by product
SELECT if("order" IS NULL, 'Stocks and the rest', 'Deliveries') AS "Part", if("order" IS NULL, '', product) AS "Product",
    sum(amount) AS "Delivered, t", sum(margin - energy) / nullif(sum(amount), 0) AS "Without energy, EUR/t",
    sum(energy) / nullif(sum(amount), 0) AS "Energy, EUR/t", sum(margin) / nullif(sum(amount), 0) AS "With energy, EUR/t",
    sum(margin) AS "Margin, EUR"
FROM plan_margins GROUP BY 1, 2;

-- Margin by order
SELECT 'Deliveries' AS "Part", mill AS "Mill", product AS "Product", "order" AS "Order", amount AS "Delivered, t",
    revenue / amount AS "Price, EUR/t", wood / amount AS "Wood, EUR/t", production / amount AS "Production, EUR/t",
    freight / amount AS "Freight, EUR/t", shared / amount AS "Shared, EUR/t", (margin - energy) / amount AS "Without energy, EUR/t",
    energy / amount AS "Energy, EUR/t", margin / amount AS "With energy, EUR/t", margin AS "Margin, EUR"
FROM plan_margins WHERE "order" IS NOT NULL
UNION ALL BY NAME
SELECT 'Stocks and the rest' AS "Part", '' AS "Mill", '' AS "Product", '' AS "Order", 0 AS "Delivered, t", sum(margin) AS "Margin, EUR"
FROM plan_margins WHERE "order" IS NULL HAVING count(*) > 0;
