-- main figures
SELECT objective AS "Total cost, EUR", paid / m3 AS "Delivered cost, EUR/m³", m3 AS "Wood delivered, m³",
    (SELECT coalesce(sum(amount), 0) FROM plan_shortfalls) AS "Shortfall, m³", (SELECT sum(amount) FROM plan_emissions) AS "CO₂, t"
FROM results, (SELECT sum(cost) AS paid, sum(amount) AS m3 FROM plan_delivered_costs);

-- Prices to offer, EUR/m³
PIVOT (SELECT site AS "Area", assortment AS "Assortment", month_name(period) AS month, price FROM plan_offered_prices WHERE NOT is_actual)
ON month USING first(price);

-- Prices to offer
SELECT site AS "Area", assortment AS "Assortment", coalesce(sum(cost) / nullif(sum(amount), 0), avg(price)) AS "Price, EUR/m³",
    coalesce(sum(amount), 0) AS "Volume, m³"
FROM plan_offered_prices offers LEFT JOIN plan_purchases USING (site, assortment, period) WHERE NOT offers.is_actual GROUP BY ALL;

-- Cost at each mill
SELECT site AS "Mill", assortment AS "Assortment", sum(amount) AS "Volume, m³", coalesce(sum(short), 0) AS "Shortfall, m³",
    sum(cost) / sum(amount) AS "Delivered cost, EUR/m³", sum(purchase) / sum(amount) AS "Of which purchase, EUR/m³",
    sum(haulage) / sum(amount) AS "Of which haulage, EUR/m³", sum(storage) / sum(amount) AS "Of which storage, EUR/m³",
    sum(chipping) / sum(amount) AS "Of which chipping, EUR/m³", [min(marginal_cost), max(marginal_cost)] AS "One more m³, EUR/m³"
FROM (FROM plan_delivered_costs UNION ALL BY NAME SELECT site, assortment, amount AS short FROM plan_shortfalls) GROUP BY ALL;

-- Where the wood comes from
SELECT destination AS "To", origin AS "From", assortment AS "Assortment", mode AS "By", sum(amount) AS "Volume, m³",
    sum(freight) / sum(amount) AS "Freight, EUR/m³"
FROM plan_flows GROUP BY ALL;
