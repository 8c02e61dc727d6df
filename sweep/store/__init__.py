"""The result file, and the saved progress beside it."""
