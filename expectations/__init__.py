"""What must hold of inputs and of plans: one module a model, with its rules and its audit."""
