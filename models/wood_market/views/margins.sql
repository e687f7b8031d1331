-- Where a plan sells, its margin by customer and assortment over all periods. A row with neither holds the rest.
WITH sold AS (
    SELECT edition, study, scenario, site, assortment,
        sum(amount) AS volume, sum(revenue) AS revenue, sum(cost) AS cost, sum(margin) AS margin
    FROM {plan}.sales_margins GROUP BY edition, study, scenario, site, assortment
), rest AS (
    SELECT edition, study, scenario, -objective - sum(margin) AS margin
    FROM sold JOIN main.results USING (edition, study, scenario) GROUP BY edition, study, scenario, objective
)
SELECT
    edition, study, scenario,
    site AS customer, -- The mill or heating plant; null for what no sale bears, such as penalties and fossil fuel
    assortment, -- The assortment
    volume, -- Sold [m3]
    coalesce(revenue, 0) AS revenue, -- What it is sold for [currency]
    coalesce(cost, -margin) AS cost, -- Its delivered cost [currency]
    margin, -- The revenue less the cost [currency]
    currency
FROM (FROM sold UNION ALL BY NAME FROM rest) AS parts JOIN main.studies USING (edition, study)
