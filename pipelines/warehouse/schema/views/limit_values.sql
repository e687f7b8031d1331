-- What each cell that limits a plan is worth, with all the periods that it holds for taken together.
SELECT
    edition, study, scenario,
    split_part(limit_name, '.', 1) AS table_name, -- The input table
    split_part(limit_name, '.', 2) AS column_name, -- Its column
    coalesce(read_from, limit_index) AS read_from, -- The file and row; or the row's key, if the scenario appends it
    limit_value, -- The cell in this scenario [unit]
    unit, -- The cell's unit
    sum(shadow_price) AS one_more, -- What one more unit changes the cost or profit by [currency]
    sum(shadow_price) * abs(limit_value) / 100 AS one_percent_more, -- The same for 1% more [currency]
    bool_and(certain) AS certain, -- False if you should try it in a scenario before you rely on it
    currency
FROM shadow_prices JOIN studies USING (edition, study)
GROUP BY edition, study, scenario, limit_name, coalesce(shadow_prices.read_from, limit_index), limit_value, unit, currency
HAVING sum(shadow_price) <> 0
