"""Everything with an effect: files, the warehouse, workers, Dagster and the command line."""
