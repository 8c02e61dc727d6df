"""A result, opened: what it is about, its slabs, a selection, other units, a point again."""
