-- A hedge rests on all of its scenarios, and goes when any of them has changed.
SELECT count(*) > 0
FROM regret
ANTI JOIN scenarios USING (edition, study, scenario, input_fingerprint)
WHERE edition = $edition AND study = $study
