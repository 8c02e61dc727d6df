"""The fatigue models, written as equations on lazy values."""
