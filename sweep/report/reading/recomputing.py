"""One point of a result, put to the models again from what the file holds."""

from collections.abc import Mapping

import xarray as xr

from sweep.engine.point import Point
from sweep.loads.loading import Loading
from sweep.materials.material import Material
from sweep.models.catalogue import MODELS, selections_of
from sweep.report.reading.description import Facts
from sweep.terms.quantities import INPUTS


class Place(Point):
    """`ds` has one value of all but the modelling choices. Those not `chosen` take their first.

    It computes in MPa, whatever the unit of `ds`.
    """

    def __init__(self, ds: xr.Dataset, chosen: Mapping[str, str] = {}) -> None:
        self._ds = ds
        self.facts = facts = Facts(ds)
        self._shown = {str(key): float(ds[key]) for key in ds.coords if key in INPUTS}
        inputs = {key: facts.for_models(key, value) for key, value in self._shown.items()}
        self._names = {key: facts.labels(key)[0] for key in facts.choices} | dict(chosen)
        one_of_each = {key: [name] for key, name in self._names.items()}
        (selection,) = selections_of(one_of_each, facts.config["grid"])
        parts = (kind.stored(ds.variables, None, facts.mpa_per_unit) for kind in facts.kinds)
        asked = inputs, Loading(tuple(parts)), selection, facts.solve_for
        super().__init__(MODELS[facts.model], Material(**facts.materials[0]), *asked)

    def describe(self, without: str | None = None) -> str:
        named = "material", self.facts.kinds[0].dim, "case", "node"
        settings = {
            key: self._ds[key].item()
            for key in named
            if key in self._ds.coords and key != self.facts.by
        }
        settings |= self._shown | self._names
        text = ", ".join(self.facts.setting(k, settings[k]) for k in settings if k != without)
        return text + (", without scatter" if "sample" in self._ds.coords else "")

    @property
    def lives(self) -> dict[str, float]:
        """The life in each unit that it is known in."""
        lives = {self.facts.unit("life"): self.life}
        if (hours := self.facts.hours_per_repeat(())) is not None:
            lives["hours"] = self.life * hours.item()
        return lives
