"""The CP-SAT model, which improves and proves plans where their size allows."""
