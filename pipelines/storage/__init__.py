"""What the pipeline keeps for itself under `output/`."""
