"""The commands, and the summaries that they print."""
