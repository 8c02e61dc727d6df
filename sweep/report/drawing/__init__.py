"""The figures. `sweep.figures` is their public face."""
