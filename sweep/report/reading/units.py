"""A result with its stresses in another unit."""

import numpy as np
import xarray as xr

from sweep.inputs.units import conversion
from sweep.store.netcdf import chunk_shape
from sweep.terms.errors import InputError, unknown
from sweep.terms.quantities import MPA_PER, MPA_PER_KGF

_MPA_PER = {"MPa": 1.0, **MPA_PER, "Msi": 1e3 * MPA_PER["ksi"], "kgf/mm²": MPA_PER_KGF}


def usual_spelling(unit: str) -> str:
    """Such as "ksi" for KSI or kpsi, and "MPa" for N/mm2."""
    for spelling, factor in _MPA_PER.items():
        if conversion("stress", unit) == (factor, 0.0):
            return spelling
    raise InputError(f"--stress-unit: {unknown('unit of stress', unit, _MPA_PER)}")


def in_stress_unit(ds: xr.Dataset, unit: str) -> xr.Dataset:
    """Every stress in this unit, lazily. The config and a history's signal stay as they are."""
    old, new = ds.attrs.get("stress_unit", "MPa"), usual_spelling(unit)
    if new == old:
        return ds
    divisor = _MPA_PER[new] / _MPA_PER[old]
    stresses = {name: v for name, v in ds.variables.items() if v.attrs.get("units") == old}
    coordinates, variables = {}, {}
    for name, stress in stresses.items():
        attrs = stress.attrs | {"units": new}
        if name in ds.coords:  # Rounded, so that an axis given in ksi has its own labels again.
            rounded = [float(f"{x / divisor:.12g}") for x in stress.values.ravel().tolist()]
            coordinates[name] = xr.Variable(stress.dims, np.reshape(rounded, stress.shape), attrs)
        else:
            chunk = chunk_shape(stress.shape)
            # Arithmetic on a variable of a file would read all of it, unless it is in chunks.
            if not stress.chunks and tuple(chunk) != stress.shape:
                stress = stress.chunk(dict(zip(stress.dims, chunk, strict=True)))
            variables[name] = xr.Variable(stress.dims, stress.data / divisor, attrs)
    return ds.assign_coords(coordinates).assign(variables).assign_attrs(stress_unit=new)
