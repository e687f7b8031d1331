-- All scenarios
SELECT scenario AS "Scenario", shown(r.objective) AS "{Noun}, EUR", 100 * gap AS "Gap, %",
    shown(r.objective - base.objective) AS "Difference, EUR", 100 * shown(r.objective - base.objective) / abs(base.objective) AS "Difference, %"
FROM study_results r, (SELECT objective FROM study_results JOIN study_scenarios USING (scenario) WHERE is_baseline) base;

-- What differs from \w+
SELECT try_cast(before AS DOUBLE) AS "Before", try_cast(after AS DOUBLE) AS "After", names(row_key) AS words,
    (SELECT least(12, sum(least(6, n))) FROM (SELECT count(*) AS n FROM scenario_changes GROUP BY table_name)) AS shown
FROM scenario_changes;

-- Why there is no plan
SELECT [message] AS words FROM diagnosis;

-- What the \w+ is made of
SELECT [replace(term, 'co2', 'CO₂')] AS words, shown(amount) AS "Amount, EUR" FROM objective_terms;

-- Rules that bind or are missed
SELECT rule AS "Rule", names(rule_index) AS words, if(missed > 0, 'Missed', 'At its limit') AS "Standing",
    value * scale AS "In the plan", minimum * scale AS "At least", maximum * scale AS "At most",
    nullif(missed, 0) AS "Missed by", nullif(penalty, 0) AS "Penalty, EUR"
FROM (SELECT *, if(share_of IS NULL, 1, 100) AS scale FROM rule_results)
WHERE missed > 0 OR slack = 0;

-- What the limits are worth
/* Limits that are worth the same may change places, so the page shows some of these rows. */
WITH priced AS (SELECT *, shadow_price * limit_value / 100 AS worth FROM shadow_prices WHERE shadow_price <> 0),
ranked AS (SELECT *, rank() OVER (PARTITION BY limit_name ORDER BY round(abs(worth), 3) DESC) AS place FROM priced)
SELECT names(limit_index) AS words, limit_value AS "As given", shown(shadow_price) AS "One more, EUR", shown(worth) AS "1% more, EUR",
    (SELECT least(12, sum(least(4, n))) FROM (SELECT count(*) AS n FROM priced GROUP BY limit_name)) AS shown
FROM ranked WHERE place <= 4;

-- The next-best plans
SELECT rank::TEXT AS "Rank", shown(objective) AS "{Noun}, EUR", loss AS "Loss, EUR" FROM next_best;

-- Return loads
SELECT month_name(period) AS "Period", truck AS "Truck", origin || ' → ' || destination AS "Haul",
    return_origin || ' → ' || return_destination AS "Return haul", amount AS "Volume of each haul, m³", km_saved AS "Saved on a round, km",
    amount * km_saved AS "Empty driving saved, m³·km", saving AS "Saving, EUR", co2_saved AS "CO₂ saved at most, t"
FROM return_loads;

-- The lowest prices that would pay
SELECT kind || ' ' || name AS "Turned down", price AS "Offered, EUR/t", lowest_price AS "Lowest price, EUR/t",
    100 * (factor - 1) AS "Rise, %", amount AS "Sold at that price, t"
FROM break_even_prices WHERE lowest_price IS NOT NULL;

-- Guidelines from .*
SELECT site AS "Where", coalesce(item, 'in all') AS "What", advice AS "Make", [direction] AS words FROM study_guidelines
WHERE ends_with(getvariable('title'), sweep);

-- swept
SELECT from_scenario AS "Between", to_scenario AS "And", change AS "Change" FROM study_switch_points
WHERE kind = 'commitment' OR subject = 'objective';

-- By period, in cash
SELECT month_name(period) AS "Period", shown(sum(budget)) AS "Budget, EUR", shown(sum(value) FILTER (is_actual)) AS "Actual, EUR",
    shown(sum(value)) AS "Actual and forecast, EUR", shown(sum(value - budget)) AS "Difference, EUR",
    shown(sum(price_effect)) AS "Of which price, EUR", shown(sum(quantity_effect)) AS "Of which quantity, EUR",
    shown(sum(mix_effect)) AS "Of which mix, EUR", shown(coalesce(any_value(other), 0)) AS "Difference in what is not cash, EUR"
FROM variance_details LEFT JOIN (SELECT period, sum(value - budget) AS other FROM variance_details WHERE NOT is_cash GROUP BY 1) USING (period)
WHERE is_cash GROUP BY period;

-- By part of the \w+, in cash|Not cash
SELECT [if(basis = 'assumed', 'assumed ', '') || term] AS words, shown(sum(budget)) AS "Budget, EUR", shown(sum(if(is_actual, value, 0))) AS "Actual, EUR",
    shown(sum(value)) AS "Actual and forecast, EUR", shown(sum(value - budget)) AS "Difference, EUR",
    shown(sum(price_effect)) AS "Of which price, EUR", shown(sum(quantity_effect)) AS "Of which quantity, EUR",
    shown(sum(mix_effect)) AS "Of which mix, EUR"
FROM variance_details WHERE is_cash = (getvariable('title') <> 'Not cash') GROUP BY 1;

-- By (site|supplier|destination|lane|item)
SELECT CASE
        WHEN NOT is_cash THEN [if(basis = 'assumed', 'assumed ', '') || term, 'not cash']
        WHEN name IS NULL THEN [term, 'with no']
        ELSE [name]
    END AS words, shown(sum(budget)) AS "Budget, EUR", shown(sum(if(is_actual, value, 0))) AS "Actual, EUR",
    shown(sum(value)) AS "Actual and forecast, EUR", shown(sum(value - budget)) AS "Difference, EUR",
    shown(sum(price_effect)) AS "Of which price, EUR", shown(sum(quantity_effect)) AS "Of which quantity, EUR",
    shown(sum(mix_effect)) AS "Of which mix, EUR"
FROM (
    SELECT *, MAP {'site': site, 'supplier': supplier, 'destination': destination, 'lane': origin || ' to ' || destination, 'item': item}[getvariable('title')[4:]] AS name
    FROM variance_details
) GROUP BY 1;

-- .* could have been saved in the closed periods
SELECT [term] AS words, shown(actual) AS "Actual, EUR", shown(best) AS "At best, EUR", saving AS "Saving, EUR" FROM hindsight;

-- The largest changes
SELECT [term] || names(item) AS words, actual_quantity AS "Actual quantity", best_quantity AS "Best quantity", saving AS "Saving, EUR"
FROM hindsight_changes;

-- metrics
SELECT replace(replace(if(metric IN (SELECT term FROM objective_terms), replace(metric, '_', ' '), metric), 'co2', 'CO₂'), 'CO2', 'CO₂')
    || ', ' || replace(unit, 'm3', 'm³') AS label,
    if(metric IN (SELECT term FROM objective_terms), shown(value), value) AS value, alert OR metric IN (SELECT term FROM objective_terms) AS zero_if_absent
FROM comparison
WHERE metric NOT IN ('objective', 'margin') AND metric IN (SELECT metric FROM study_comparison WHERE headline);
