"""The one table reader, for scenarios, progress files and histories, and the writers that match it."""
