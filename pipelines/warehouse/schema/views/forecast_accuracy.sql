-- What each edition forecast for a period, in cash, against what the latest edition that has closed it says happened.
WITH months AS (
    SELECT edition, study, scenario, period, position, is_actual, currency, closed_through, run_id,
        coalesce(sum(amount) FILTER (WHERE is_cash), 0) AS cash, sum(assumed) AS guessed
    FROM period_terms JOIN studies USING (edition, study) GROUP BY ALL
), counted AS (
    SELECT *, count(*) FILTER (WHERE is_actual) OVER (PARTITION BY edition, study, scenario) AS closed FROM months
), happened AS (
    SELECT study, period, currency, edition AS actual_edition, cash AS spent, guessed AS unlogged
    FROM counted JOIN scenarios USING (edition, study, scenario) LEFT JOIN runs USING (run_id, edition, study)
    WHERE is_actual
    QUALIFY row_number() OVER (
        PARTITION BY study, period, currency
        ORDER BY closed - counted.position DESC, finished_at DESC, is_baseline DESC, edition, scenario
    ) = 1
)
SELECT
    edition, study, scenario,
    closed_through, -- The last period that was closed when the forecast was made; null for the budget
    period, -- The period that was forecast
    position - closed AS periods_ahead, -- 1 for the edition's first open period
    cash AS forecast, -- The cash that the edition planned for it [currency]
    spent - unlogged AS actual, -- The cash that it came to [currency]
    unlogged AS assumed, -- What woodplan assumed beside that, for logs that are missing [currency]
    spent - cash AS error, -- The actual and the assumed, less the forecast [currency]
    100 * (spent - cash) / nullif(abs(cash), 0) AS error_percent, -- The same in percent of the forecast
    actual_edition, -- The edition that the actual is from
    currency
FROM counted JOIN happened USING (study, period, currency)
WHERE NOT is_actual
