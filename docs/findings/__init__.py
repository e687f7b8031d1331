"""Each paper's findings beside ours. A module for each model lists them, from a run of its bundled study."""
