-- The blend of each recipe that is used.
SELECT
    edition, study, scenario,
    product AS paper, -- What the recipe makes
    recipe, -- The recipe
    pulp, -- A pulp in its blend
    100 * share AS percent -- That pulp's share [%]
FROM {plan}.furnish
JOIN (
    SELECT edition, study, scenario, process AS recipe, product FROM {plan}.production WHERE kind = 'recipe' AND amount > 0
) AS used USING (edition, study, scenario, recipe)
