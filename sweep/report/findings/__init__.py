"""What a result says, in sentences and tables."""
