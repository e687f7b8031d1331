-- The budget, the actuals and the forecast of each period.
WITH cash AS (
    SELECT edition, study, scenario, period,
        coalesce(sum(budget) FILTER (WHERE is_cash), 0) AS cash_budget, coalesce(sum(value) FILTER (WHERE is_cash), 0) AS cash
    FROM variance_details GROUP BY ALL
)
SELECT
    edition, study, scenario,
    period, -- The period
    sum(variance.budget) AS budget, -- In the budget [currency]
    sum(value) FILTER (WHERE is_actual) AS actual, -- In a closed period, with what is no cash [currency]
    sum(value) FILTER (WHERE NOT is_actual) AS forecast, -- In an open period [currency]
    sum(value - variance.budget) AS difference, -- The actual or forecast less the budget [currency]
    sum(price_effect) AS from_prices, -- The part of that which is prices [currency]
    sum(volume_effect) AS from_volumes, -- The part which is volumes [currency]
    currency,
    cash_budget, -- The part of the budget that is cash [currency]
    cash -- The part of the actual or forecast that is cash [currency]
FROM variance JOIN studies USING (edition, study) LEFT JOIN cash USING (edition, study, scenario, period)
GROUP BY edition, study, scenario, period, currency, cash_budget, cash
