"""9. Dagster's assets, jobs and schedules, which run the folders before this one."""
