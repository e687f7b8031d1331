-- Each scenario of a chain beside the upstream results that it rests on. Never add them up: one study may pay another.
WITH RECURSIVE members AS (
    SELECT DISTINCT edition, study, scenario, edition AS of_edition, study AS of_study, scenario AS of_scenario,
        0 AS steps, NULL::VARCHAR AS version
    FROM scenario_links
    UNION
    SELECT members.edition, members.study, members.scenario, from_edition, from_study, from_scenario, steps + 1, from_version
    FROM members JOIN scenario_links AS links
      ON (links.edition, links.study, links.scenario) = (of_edition, of_study, of_scenario)
    WHERE of_edition = members.edition
)
SELECT
    members.edition, members.study, members.scenario,
    max(steps) AS steps_upstream, -- 0 for the scenario itself, 1 for a plan that it reads, and so on
    of_study AS part_study, -- The study whose result this row shows
    of_scenario AS part_scenario, -- Its scenario
    of_edition AS part_edition, -- Its edition, which is another only where a source names one
    status, -- As in results; null if a stored edition no longer has the result that was read
    objective_name, -- What the total is, such as cost or profit
    value AS total, -- The cost or profit of that study alone [currency]
    difference, -- The total less that of its own study's baseline [currency]
    currency
FROM members
JOIN studies ON (studies.edition, studies.study) = (of_edition, of_study)
LEFT JOIN results ON (results.edition, results.study, results.scenario) = (of_edition, of_study, of_scenario)
  AND coalesce(version = md5(concat_ws('|', results.fingerprint, solved_at, audit_passed, currency)), true)
LEFT JOIN comparison
  ON (comparison.edition, comparison.study, comparison.scenario, metric) = (of_edition, of_study, results.scenario, 'objective')
GROUP BY ALL
