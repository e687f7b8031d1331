"""The mathematics: table declarations, formulations and solving. Nothing here has an effect."""
