"""Read users' files as they really save them, and remember where each value stood."""
