-- Hindsight rests on the baseline's inputs, among which are the actuals.
SELECT count(*) > 0
FROM hindsight
ANTI JOIN (FROM scenarios WHERE is_baseline) USING (edition, study, input_fingerprint)
WHERE edition = $edition AND study = $study
