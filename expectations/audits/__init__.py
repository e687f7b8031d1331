"""For each model, the recomputing of a plan from its tables and the inputs."""
