-- main figures
SELECT objective AS "Profit, EUR", (SELECT sum(revenue) FROM plan_sales) AS "Sales, EUR",
    objective / tonnes AS "Margin on pulp and paper, EUR/t", tonnes AS "Pulp and paper sold, t"
FROM results, (
    SELECT sum(amount) AS tonnes FROM plan_sales JOIN input_products grade USING (product)
    WHERE grade.kind IN ('pulp', 'paper', 'converted_paper')
);

-- Sorts
SELECT source AS "Source", sort AS "Sort", unit AS "Unit", amount AS "Amount", cost / nullif(amount, 0) AS "Cost of one unit, EUR"
FROM plan_sorting;

-- Blends
SELECT product AS "Product", process AS "Recipe", input AS "Made from", unit AS "Unit", amount AS "Amount",
    100 * amount / sum(amount) OVER (PARTITION BY process) AS "Share of the pulp, %"
FROM plan_allocation WHERE kind = 'recipe' AND amount > 0 AND input IN (SELECT product FROM input_products WHERE kind = 'pulp');

-- Derived recipes
SELECT product AS "Product", recipe AS "Recipe", item AS "Takes", replace(derived.unit, 'currency', 'EUR') AS "Unit", value AS "For one unit"
FROM plan_coefficients derived JOIN plan_production made ON made.kind = 'recipe' AND process = recipe WHERE amount > 0;

-- Sales
SELECT customer AS "Customer", product AS "Product", "group" AS "Group", sold.unit AS "Unit", sum(amount) AS "Amount", sum(revenue) AS "Revenue, EUR"
FROM plan_sales sold JOIN input_products USING (product) GROUP BY ALL;
