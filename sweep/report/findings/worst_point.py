"""The worst point of a result under several loads or a mix, and what is said of it."""

import xarray as xr

from sweep.loads.criteria import CRITERIA
from sweep.report.findings.extremes import least_position
from sweep.report.findings.mixes import shares_of_entries
from sweep.report.findings.planes import why
from sweep.report.findings.tables import Table
from sweep.report.reading.description import Facts
from sweep.report.reading.recomputing import Place


def worst_place(ds: xr.Dataset) -> Place:
    """Among the points of the criteria; where only statistics are left, one of the worst cell."""
    facts = Facts(ds)
    if "multiaxial" in ds.dims and facts.by_criterion:
        ds = ds.isel(multiaxial=ds["multiaxial"].isin(list(CRITERIA)).values)
    position = {dim: size // 2 for dim, size in Facts(ds).sizes.items()} | least_position(Facts(ds))
    return Place(ds.isel(position))


def explanation(ds: xr.Dataset) -> tuple[list[str], list[Table]]:
    if not (whole := Facts(ds)).has_reasons:
        return [], []
    place = worst_place(ds)
    facts, found = place.facts, why(place)

    def shown(answer: float) -> float:
        return float(facts.from_mpa(answer)) if facts.is_converted(facts.answer) else answer

    free = [dim for dim, size in whole.sizes.items() if size > 1 and dim != "sample"]
    at = ", ".join(facts.setting_at(dim, 0) for dim in free)
    lead = f"At {at}" + ", without scatter" * ("sample" in whole.sizes) + ":"
    said = [
        *shares_of_entries(place),
        *(found.sentences(facts.answer_words, shown) if found else ()),
    ]
    tables = list(found.tables(facts.with_unit(facts.answer), shown)) if found else []
    return [lead] * bool(free and said) + said, tables
