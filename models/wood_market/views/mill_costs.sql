-- What each assortment costs at each mill's gate, over all periods.
SELECT
    edition, study, scenario,
    site AS mill, -- The mill or heating plant
    assortment, -- The assortment
    sum(amount) AS volume, -- Delivered [m3]
    sum(cost) / sum(amount) AS at_the_gate, -- The sum of the four parts [currency/m3]
    sum(purchase) / sum(amount) AS purchase, -- Paid for the wood [currency/m3]
    sum(haulage) / sum(amount) AS haulage, -- Freight, over all legs [currency/m3]
    sum(storage) / sum(amount) AS storage, -- Storage [currency/m3]
    sum(chipping) / sum(amount) AS chipping, -- Chipping [currency/m3]
    currency
FROM {plan}.delivered_costs JOIN main.studies USING (edition, study)
GROUP BY edition, study, scenario, site, assortment, currency
HAVING sum(amount) > 0
