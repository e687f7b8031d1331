-- Each plan's cost against its CO₂.
SELECT
    edition, study, scenario,
    objective - sum(cost) AS cost, -- The total, less any revenue and without the price of CO₂ [currency]
    sum(amount) AS co2, -- From haulage and fossil fuel [t]
    currency
FROM {plan}.emissions JOIN main.results USING (edition, study, scenario) JOIN main.studies USING (edition, study)
GROUP BY edition, study, scenario, objective, currency
