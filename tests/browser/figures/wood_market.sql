-- main figures
SELECT if(revenue IS NULL AND shown(1) = 1, NULL, -objective) AS "Margin, EUR", revenue AS "Revenue, EUR",
    objective + coalesce(revenue, 0) AS "Total cost, EUR", paid / m3 AS "Delivered cost, EUR/m³", m3 AS "Wood delivered, m³",
    (SELECT coalesce(sum(amount), 0) FROM plan_shortfalls) AS "Shortfall, m³", (SELECT sum(amount) FROM plan_emissions) AS "CO₂, t"
FROM results, (SELECT sum(cost) AS paid, sum(amount) AS m3 FROM plan_delivered_costs),
    (SELECT sum(revenue) AS revenue FROM plan_sales);

-- Prices to offer, EUR/m³
PIVOT (SELECT site AS "Area", supplier AS "Supplier", assortment AS "Assortment", month_name(period) AS month, price FROM plan_offered_prices WHERE NOT is_actual)
ON month USING first(price);

-- Prices to offer
SELECT site AS "Area", supplier AS "Supplier", assortment AS "Assortment", coalesce(sum(price * amount) / nullif(sum(amount), 0), avg(price)) AS "Price, EUR/m³",
    coalesce(sum(amount), 0) AS "Volume, m³"
FROM plan_offered_prices offers LEFT JOIN plan_purchases USING (site, assortment, period, supplier) WHERE NOT offers.is_actual GROUP BY ALL;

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

-- Wood from each supplier
SELECT supplier AS "Supplier", site AS "Area", assortment AS "Assortment", sum(amount) AS "Volume, m³",
    sum(cost) / sum(amount) AS "Unit cost, EUR/m³", sum(cost) AS "Cost, EUR"
FROM plan_purchases WHERE amount > 1e-6 GROUP BY ALL;

-- Volume discounts
SELECT supplier AS "Supplier", threshold AS "Threshold, m³", discount AS "Discount, EUR/m³", coalesce(saving, 0) AS "Earned, EUR",
    (SELECT coalesce(sum(amount), 0) FROM plan_purchases bought WHERE bought.supplier = offered.supplier) AS "Bought, m³"
FROM input_discounts offered LEFT JOIN plan_earned_discounts USING (supplier);

-- What each sale earns
SELECT site AS "Customer", assortment AS "Assortment", sum(amount) AS "Volume sold, m³", sum(revenue) / sum(amount) AS "Price, EUR/m³",
    sum(cost) / sum(amount) AS "Delivered cost, EUR/m³", sum(revenue - cost) / sum(amount) AS "Unit margin, EUR/m³",
    sum(revenue - cost) AS "Margin, EUR"
FROM plan_sales_margins GROUP BY ALL;

-- Margin by (customer|assortment)
/* The title says which of the two names the rows. */
WITH others(part, cost) AS (
    SELECT 'Wood delivered with no price', sum(cost) - (SELECT coalesce(sum(cost), 0) FROM plan_sales_margins) FROM plan_delivered_costs
    UNION ALL SELECT 'Cost of the closing stock', sum(cost) FROM plan_stock_costs WHERE period = (SELECT max(period) FROM input_periods)
    UNION ALL SELECT 'Opening stock, paid for earlier', -sum(opening * opening_cost) FROM input_stocks
    UNION ALL SELECT part, amount FROM objective_terms JOIN (
        VALUES ('fossil_fuel', 'Fossil fuel'), ('shortfall_penalty', 'Penalties for shortfalls'), ('closing_stock', 'Value of the closing stock')
    ) named(term, part) USING (term)
), sold AS (SELECT *, if(getvariable('title') LIKE '%customer', site, assortment) AS name FROM plan_sales_margins)
SELECT 'Sales' AS "Part", name AS "Customer", name AS "Assortment", sum(amount) AS "Volume sold, m³", sum(revenue) AS "Revenue, EUR",
    sum(cost) AS "Cost, EUR", sum(revenue - cost) AS "Margin, EUR"
FROM sold GROUP BY ALL
UNION ALL BY NAME SELECT part AS "Part", cost AS "Cost, EUR", -cost AS "Margin, EUR" FROM others WHERE abs(cost) > 0.005;
