-- Each scenario's cost or profit beside the baseline's, and whether it can be trusted.
SELECT
    edition, study, scenario,
    scenarios.description AS description, -- From study.yaml
    is_baseline, -- Whether the others are compared with this one
    coalesce(status, 'not run') AS status, -- optimal is the best plan, and feasible is one whose search stopped early
    coalesce(audit_passed AND status = 'optimal', false) AS is_proven, -- Whether it is the best plan and passed its audit
    objective_name, -- What the total is, such as cost or profit
    value AS total, -- The cost or profit of an audited plan [currency]
    difference, -- The total less the baseline's [currency]
    percent, -- The same against the baseline's total [%]
    CASE WHEN significant THEN (difference > 0) = (sense = 'maximize') END AS is_better, -- Null if it is too small to tell
    100 * gap AS gap_percent, -- The most by which another plan could be better [%]
    currency
FROM scenarios
JOIN studies USING (edition, study)
LEFT JOIN results USING (edition, study, scenario)
LEFT JOIN (SELECT * FROM comparison WHERE metric = 'objective') AS totals USING (edition, study, scenario)
