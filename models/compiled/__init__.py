"""A formulation as sparse arrays with labels, which is what solvers and the store work with."""
