"""The bits of `status`. They are part of the file format: never renumber one."""

EXCLUDED = 1
NO_DAMAGE = 2
NO_SOLUTION = 4
BELOW_ONE_REVERSAL = 8
NOMINAL_YIELD = 16
EXTRAPOLATED = 32

# In the order of their bits.
MEANINGS = {
    "excluded": "outside a limit in keep; left out of ratios and statistics",
    "no_damage": "the cycle does no damage, so the life is infinite",
    "no_solution": "the model has no answer here, so the value is NaN",
    "below_one_reversal": "the life is under half a cycle: failure on the first loading",
    "nominal_yield": "the section yields, which the model assumes it does not",
    "extrapolated": "outside the range that the model or curve was made for",
}
MASKS = {name: 1 << bit for bit, name in enumerate(MEANINGS)}
