"""Lazy arrays, the compiled loops that evaluate them, and the solvers. No fatigue here."""
