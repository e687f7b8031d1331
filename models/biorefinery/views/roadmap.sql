-- What is invested in each technology, and when.
SELECT
    edition, study, scenario,
    coalesce(calendar_year, "year") AS "year", -- The calendar year, or else the year from 1
    technology, -- The technology
    sum(capacity) AS capacity, -- Added, in its product's unit [unit/year]
    sum(cost) AS investment, -- After subsidies [currency]
    currency
FROM {plan}.investments JOIN main.studies USING (edition, study)
GROUP BY edition, study, scenario, calendar_year, investments."year", technology, currency
