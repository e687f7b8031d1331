-- Whether each rule is missed, just met or has room.
SELECT
    edition, study, scenario,
    rule, -- The rule
    CASE WHEN max(missed) > 0 THEN 'missed' WHEN min(slack) = 0 THEN 'at its limit' ELSE 'has room' END AS standing, -- At its tightest
    count(*) AS limits, -- How many limits it sets, such as one for each period
    sum(missed) AS missed_by, -- Over all of them [the unit of the rule's measure]
    sum(penalty) AS penalty, -- What the misses cost [currency]
    currency
FROM rule_results JOIN studies USING (edition, study)
GROUP BY edition, study, scenario, rule, currency
