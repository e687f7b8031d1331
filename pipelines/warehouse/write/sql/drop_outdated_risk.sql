-- Risk rests on one result and on the study's futures, and goes when either has changed.
DELETE FROM risk
WHERE edition = $edition AND study = $study AND NOT EXISTS (
    FROM results JOIN studies USING (edition, study)
    WHERE edition = $edition AND study = $study AND results.scenario = risk.scenario
        AND results.fingerprint = risk.fingerprint AND studies.futures_fingerprint = risk.futures_fingerprint
)
