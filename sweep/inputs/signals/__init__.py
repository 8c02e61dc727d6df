"""Signals and spectra, one format to a module."""
