"""From a study to numbers: split the grid into parts, compute them, and merge their statistics."""
