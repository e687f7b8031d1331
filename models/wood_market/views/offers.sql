-- The price to offer, and the volume that it brings.
SELECT
    edition, study, scenario,
    site AS area, -- The harvest area
    assortment, -- The assortment
    period, -- The period
    price, -- The price to offer, before any discount [currency/m3]
    coalesce(amount, 0) AS volume, -- What it brings [m3]
    currency,
    supplier -- Who sells it; empty where the study names none
FROM {plan}.offered_prices
LEFT JOIN {plan}.purchases USING (edition, study, scenario, site, assortment, period, supplier)
JOIN main.studies USING (edition, study)
