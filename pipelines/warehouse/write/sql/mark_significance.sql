-- Each objective may be short of its optimum by its gap, so a smaller difference than both gaps proves nothing.
UPDATE comparison
SET significant = CASE
    WHEN comparison.difference IS NOT NULL AND NOT judged.is_baseline
    THEN coalesce(abs(comparison.difference) > judged.doubt, false)
END
FROM (
    SELECT own.scenario, own.scenario = base.scenario AS is_baseline,
           abs(own.bound - own.objective) + abs(base.bound - base.objective) + 1e-9 * abs(base.objective) AS doubt
    FROM results AS own
    LEFT JOIN (
        SELECT results.* FROM results JOIN scenarios USING (edition, study, scenario) WHERE is_baseline
    ) AS base USING (edition, study)
    WHERE own.edition = $edition AND own.study = $study
) AS judged
WHERE comparison.edition = $edition AND comparison.study = $study
  AND comparison.scenario = judged.scenario AND comparison.metric = 'objective'
