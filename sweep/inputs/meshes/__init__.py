"""FE results, one format to a module."""
