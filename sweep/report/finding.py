"""What a comparison found, in a sentence."""

import numpy as np

from sweep.report.facts import Facts
from sweep.report.tables import share
from sweep.wording import label


def shares_outside(facts: Facts) -> str:
    """How many ratios are outside each band. It reads the statistics whole."""
    name = f"{facts.ratio}_outside"
    if not facts.compare or name not in facts.variables:
        return ""
    dim, baseline = facts.compare
    counts = facts.variables[f"{facts.ratio}_count"]
    count, outside = counts.values, facts.variables[name].values
    if dim in counts.dims:
        others = [k for k, value in enumerate(facts.labels(dim)) if value != baseline]
        count, outside = (x.take(others, counts.dims.index(dim)) for x in (count, outside))
    beyond = np.nansum((outside * count[..., None]).reshape(-1, outside.shape[-1]), axis=0)
    return describe_shares(
        facts, int(count.sum()), dict(zip(facts.labels("band"), beyond, strict=True))
    )


def describe_shares(facts: Facts, count: int, beyond: dict[float, float]) -> str:
    assert facts.compare
    against = f"{facts.compare[0]} = {label(facts.compare[1])}"
    if not count:
        return f"No point can be compared with {against}."
    shares = [f"{share(n / count)} outside a factor of {label(band)}" for band, n in beyond.items()]
    return f"Of {count:,} ratios to {against}: {', '.join(shares)}." if shares else ""
