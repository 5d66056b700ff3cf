"""Plan production and transport together, replay the plan under chance, and see how far it holds."""
