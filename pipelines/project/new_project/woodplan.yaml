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

# The databases that sources can query. Each `url` is a SQLAlchemy address, or the variable that holds one.
# connections: {erp: {url: {env: ERP_URL}}, bi: {url: {env: BI_URL}}}
# query_limits: {seconds: 60, megabytes: 2000}

# Sends one message when a run fails or raises an alert. Each entry is an Apprise URL, or the variable that holds one.
# notify: [{env: TEAMS_URL}]

# Keeps a copy of the results, plans and views in a database, for BI tools. Name one of the `connections`.
# copy_to: {connection: bi, schema: planning}
