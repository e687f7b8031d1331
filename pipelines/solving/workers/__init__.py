"""The processes that do the solving, on this machine or on a cluster."""
