"""The values of the config's `model`, default first."""

from sweep.models.base import Model
from sweep.models.strain_life import StrainLife

MODELS: dict[str, type[Model]] = {model.name: model for model in (StrainLife,)}
CHOICE_KEYS = tuple(dict.fromkeys(key for model in MODELS.values() for key in model.choices))
