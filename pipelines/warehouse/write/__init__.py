"""The queue of publications, and how one is applied to the warehouse."""
