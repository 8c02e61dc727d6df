"""The `sweep` command."""

from sweep.cli.entry import main

__all__ = ["main"]
