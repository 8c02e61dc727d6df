"""The values of the config's `model`, default first."""

from sweep.models.base import Model
from sweep.models.strain_life import StrainLife
from sweep.models.stress_life import StressLife

MODELS: dict[str, type[Model]] = {model.name: model for model in (StrainLife, StressLife)}
CHOICE_KEYS = tuple(dict.fromkeys(key for model in MODELS.values() for key in model.choices))
