-- main figures
SELECT (SELECT sum(present_value) FROM plan_cash_flow) AS "Present value, EUR", (SELECT sum(cost) FROM plan_investments) AS "Investment, EUR",
    first(value) FILTER (metric = 'value added to the mill') AS "Value added to the mill, EUR",
    first(value) FILTER (metric = 'internal rate of return') AS "Rate of return, % a year",
    first(value) FILTER (metric = 'payback') AS "Payback, years"
FROM comparison;

-- Roadmap
SELECT year::TEXT AS "Year", technology AS "Technology", product AS "Makes", unit AS "Unit",
    sum(capacity) AS "Yearly capacity added", sum(cost) AS "Investment, EUR"
FROM plan_investments JOIN input_technologies USING (technology) JOIN input_commodities ON commodity = product GROUP BY ALL;

-- Cash by year
SELECT year::TEXT AS "Year", pulp_sales + bioenergy_sales AS "Sales, EUR",
    net_cash_flow - pulp_sales - bioenergy_sales - tax - repayment - interest - salvage AS "Running costs, EUR",
    tax AS "Tax, EUR", repayment + interest AS "Repayment and interest, EUR", salvage AS "Salvage, EUR",
    net_cash_flow AS "Net cash, EUR", present_value AS "Worth today, EUR"
FROM plan_cash_flow;
