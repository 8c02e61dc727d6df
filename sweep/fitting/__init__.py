"""Curves fitted to fatigue tests."""
