-- Sets each metric beside the baseline's. Without a current baseline the columns are null.
UPDATE comparison
SET baseline_value = paired.baseline,
    difference = comparison.value - paired.baseline,
    percent = 100 * (comparison.value - paired.baseline) / CASE WHEN abs(paired.baseline) > 1e-7 THEN abs(paired.baseline) END
FROM (
    SELECT own.scenario, own.metric, base.value AS baseline
    FROM comparison AS own
    LEFT JOIN (
        SELECT metric, value
        FROM comparison JOIN scenarios USING (edition, study, scenario)
        WHERE edition = $edition AND study = $study AND is_baseline
    ) AS base USING (metric)
    WHERE own.edition = $edition AND own.study = $study
) AS paired
WHERE comparison.edition = $edition AND comparison.study = $study
  AND comparison.scenario = paired.scenario AND comparison.metric = paired.metric
