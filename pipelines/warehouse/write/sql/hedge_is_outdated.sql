-- A hedge rests on all of its scenarios, or on one scenario and the study's futures. It goes when any of them has changed.
SELECT count(*) > 0
FROM (
    SELECT edition, study FROM regret
    ANTI JOIN scenarios USING (edition, study, scenario, input_fingerprint)
    UNION ALL
    SELECT edition, study FROM (SELECT *, futures_of AS scenario FROM hedges WHERE futures_of IS NOT NULL)
    ANTI JOIN (FROM scenarios JOIN studies USING (edition, study))
        USING (edition, study, scenario, input_fingerprint, futures_fingerprint)
)
WHERE edition = $edition AND study = $study
