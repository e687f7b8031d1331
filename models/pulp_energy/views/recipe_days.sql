-- How long each recipe runs, over all periods.
SELECT
    edition, study, scenario,
    mill, -- The mill
    line, -- Its line
    recipe, -- The recipe
    sum(days) AS days -- Its running time [days]
FROM {plan}.runs
GROUP BY edition, study, scenario, mill, line, recipe
