-- Where each result came from.
SELECT
    edition, study, scenario,
    solved_at, -- When it was solved [UTC]
    finished_at AS published_at, -- When the run that published it ended [UTC]
    input_hashes, -- JSON: the SHA-256 of each file, and of the rows of each query
    versions -- JSON: the versions of woodplan and its main libraries
FROM results JOIN runs USING (run_id, edition, study)
