"""Where new facilities should go: the problem, its solver, and the plan."""
