-- What each haul costs for one unit.
SELECT
    edition, study, scenario,
    commodity, -- What is hauled
    origin, -- Where the haul starts
    destination, -- Where it ends
    sum(amount) AS amount, -- Hauled, in the commodity's unit [unit/year]
    sum(freight) / sum(amount) AS freight_each, -- The freight [currency/unit]
    currency
FROM {plan}.flows JOIN main.studies USING (edition, study)
GROUP BY edition, study, scenario, commodity, origin, destination, currency
HAVING sum(amount) > 0
