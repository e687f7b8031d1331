-- Each figure at each point of a sweep. A grid has a row for each of its axes.
SELECT
    edition, study, scenario,
    sweep, -- The sweep's name in study.yaml
    axis, -- 1, or the sweep's place in a grid
    swept_value, -- The factor, the amount added or the value set
    metric, -- `objective`, a term of it, or one of the model's figures
    value, -- That figure at this point [unit]
    unit, -- The figure's unit
    percent -- Its difference from the baseline's [%]
FROM sweep_points JOIN comparison USING (edition, study, scenario)
