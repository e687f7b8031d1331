-- The results that were made from an upstream result which their edition no longer has.
SELECT links.study, links.scenario, links.from_study
FROM scenario_links AS links
WHERE links.edition = $edition AND links.from_edition = $edition
  AND NOT EXISTS (
      SELECT 1
      FROM results JOIN studies USING (edition, study)
      WHERE results.edition = $edition AND results.study = links.from_study
        AND results.scenario = links.from_scenario AND {version} = links.from_version
  )
ORDER BY ALL
