-- Each scenario's cost or profit in one edition, against the same scenario's in every other.
SELECT
    edition, study, scenario,
    against, -- The other edition
    objective AS total, -- In this edition [currency]
    earlier, -- In the other edition [currency]
    objective - earlier AS difference, -- The total less the other edition's [currency]
    currency
FROM results
JOIN studies USING (edition, study)
JOIN (
    SELECT edition AS against, study, scenario, objective AS earlier, currency
    FROM results JOIN studies USING (edition, study) WHERE audit_passed
) AS others USING (study, scenario, currency)
WHERE audit_passed AND against <> edition
