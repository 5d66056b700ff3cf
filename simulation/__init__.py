"""From a plan to runs: random draws, the SimPy model, the replay kernel, policies and robust planning."""
