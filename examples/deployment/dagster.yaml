telemetry:
  enabled: false
nux:
  enabled: false
# Capturing output would take over the terminal, where a run shows its progress.
compute_logs:
  module: dagster._core.storage.noop_compute_log_manager
  class: NoOpComputeLogManager
