"""The compiled search: list scheduling with forward-backward improvement, over order, modes and routes."""
