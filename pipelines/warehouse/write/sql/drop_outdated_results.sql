-- A result stays only while its scenario exists and still has the inputs that it was computed from.
DELETE FROM results
WHERE edition = $edition AND study = $study
  AND NOT EXISTS (
      SELECT 1
      FROM scenarios
      WHERE scenarios.edition = results.edition AND scenarios.study = results.study
        AND scenarios.scenario = results.scenario AND scenarios.input_fingerprint = results.input_fingerprint
  )
