"""Where and how batches of runs are made: in this process, in worker processes, or on a cluster."""
