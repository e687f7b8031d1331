# Reruns every study into the coming year's edition, while `woodplan ui` or a Dagster daemon runs.
schedule:
  enabled: false
  cron: "0 6 1 * *"
  timezone: UTC

# Reruns a study into the draft once its files have changed, and then been left alone this long.
watch:
  enabled: false
  quiet_seconds: 60

# By default, as many workers on this machine as its cores and memory allow.
workers:
# The address of a Dask scheduler, to build and solve there instead.
cluster:
