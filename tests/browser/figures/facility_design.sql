-- main figures
SELECT objective AS "Yearly profit, EUR",
    (SELECT sum(revenue) FROM (SELECT revenue FROM plan_sales UNION ALL SELECT revenue FROM plan_gate_sales)) AS "Yearly sales, EUR",
    objective / bought AS "Profit on raw material, EUR/t", bought AS "Raw material bought, t",
    (SELECT count(*) FROM plan_plants) AS "Plants"
FROM results, (SELECT sum(amount) AS bought FROM plan_purchases);

-- Plants
SELECT site AS "Site", plant_type AS "Plant", size AS "Size", change AS "Decision", unit AS "Unit",
    capacity AS "Yearly capacity", 100 * utilisation AS "Used, %", annual_cost AS "Yearly cost, EUR"
FROM (FROM plan_plants UNION ALL BY NAME SELECT site, plant_type, cost AS annual_cost, 'closed' AS change FROM plan_closed_plants)
JOIN input_products USING (plant_type) JOIN input_commodities ON commodity = product;

-- What to buy
SELECT site AS "Site", commodity AS "Commodity", unit AS "Unit", amount AS "Yearly amount", cost AS "Cost, EUR"
FROM plan_purchases JOIN input_commodities USING (commodity);

-- What to sell
SELECT site AS "Site", commodity AS "Commodity", unit AS "Unit", buyer AS "Sold", sum(amount) AS "Yearly amount", sum(revenue) AS "Revenue, EUR"
FROM (SELECT *, 'to the market' AS buyer FROM plan_sales UNION ALL BY NAME SELECT *, 'at the gate' AS buyer FROM plan_gate_sales)
JOIN input_commodities USING (commodity) GROUP BY ALL;
