"""The replay kernel: `keep-order` and `keep-times` in one compiled pass over the plan, with the results of SimPy."""
