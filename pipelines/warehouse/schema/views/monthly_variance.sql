-- The budget, the actuals and the forecast of each period.
SELECT
    edition, study, scenario,
    period, -- The period
    sum(variance.budget) AS budget, -- In the budget [currency]
    sum(value) FILTER (WHERE is_actual) AS actual, -- In a closed period [currency]
    sum(value) FILTER (WHERE NOT is_actual) AS forecast, -- In an open period [currency]
    sum(value - variance.budget) AS difference, -- The actual or forecast less the budget [currency]
    sum(price_effect) AS from_prices, -- The part of that which is prices [currency]
    sum(volume_effect) AS from_volumes, -- The part which is volumes [currency]
    currency
FROM variance JOIN studies USING (edition, study)
GROUP BY edition, study, scenario, period, currency
