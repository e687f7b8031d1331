"""`study.yaml` and the sheet of scenarios, expanded to a list of changes for each scenario."""
