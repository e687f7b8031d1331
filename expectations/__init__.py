"""What must hold of inputs and of plans: a package for each model, with its checks and its audit."""
