"""From a network to a plan: the compiled search, the CP-SAT model, bounds and the plan checker."""
