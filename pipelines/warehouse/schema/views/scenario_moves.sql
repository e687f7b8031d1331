-- How much of each scenario's difference from the baseline comes from prices, and how much from a new plan.
SELECT
    edition, study, scenario,
    sum(price_effect) AS from_prices, -- What the new prices do to the baseline's plan [currency]
    sum(plan_effect) AS from_plan, -- What the new plan does [currency]
    sum("after" - "before") AS difference, -- The two together [currency]
    currency
FROM bridge JOIN studies USING (edition, study)
WHERE from_edition = edition
GROUP BY edition, study, scenario, currency
