"""Open a finished result, and refuse anything else."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from sweep.engine.study import digest_of
from sweep.store import netcdf
from sweep.store.layout import FORMAT_VERSION
from sweep.store.turns import closing, turn
from sweep.terms.accounts import Account
from sweep.terms.errors import InputError
from sweep.terms.flags import ABOVE_STRENGTH, MASKS

# These releases did not record their numerics, but mixed them into the digest.
RELEASED_NUMERICS = {"0.1.0": "b83c9b4d39acd807", "0.2.0": "7df839188a706c46"}


class Unreadable(InputError):
    """It may be a good result, for all we can tell."""


def check_attributes(attrs: Mapping[Any, Any], name: object) -> None:
    if not {"format_version", "config", "digest", "grid_shape", "grid_dimensions"} <= attrs.keys():
        raise InputError(f"{name}: this is not a result of fatigue-sweep")
    if not np.array_equal(attrs["format_version"], FORMAT_VERSION):
        raise InputError(
            f"{name}: it has format version {attrs['format_version']}, and this fatigue-sweep "
            f"reads version {FORMAT_VERSION}; upgrade fatigue-sweep"
        )


def _check_dimensions(file: Any, path: Path) -> None:
    """Tools such as ncwa keep the attributes of a file whose variables they cut or average."""
    # Every file has the flags before above_strength; later ones are optional.
    counts = [f"n_{flag}" for flag, mask in MASKS.items() if mask < ABOVE_STRENGTH]
    needed = {*file.grid_dimensions.split(), *counts}
    if not needed <= file.variables.keys() or not any(
        name.endswith("_count") for name in file.variables
    ):
        raise InputError(
            f"{path}: this is only a part of a result of fatigue-sweep; "
            "to join whole results, use `sweep combine`"
        )


def is_netcdf(path: Path) -> bool:
    with contextlib.suppress(OSError):
        if path.is_file():  # Reading would use up the start of a pipe.
            with path.open("rb") as file:
                return file.read(4) in (b"\x89HDF", b"CDF\x01", b"CDF\x02", b"CDF\x05")
    return False


@turn()
def open_checked(path: Path, *, finished: bool = True) -> Any:
    """The file of a result. Unless it must be `finished`, its inputs are enough."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such file")
    try:
        file = netcdf.open_finished(path)
    except PermissionError as error:
        raise Unreadable(f"{path}: cannot read it: {error.strerror}") from None
    except OSError as error:
        netcdf.check_locking(path.absolute().parent)
        raise InputError(
            f"{path}: this is not a result of fatigue-sweep, or it is damaged ({error.strerror})"
        ) from None
    try:
        check_attributes(vars(file), path)
        if finished:
            _check_dimensions(file, path)
    except InputError:
        file.close()
        raise
    return file


class _Variable:
    """The part of `xarray.Variable` that a summary uses."""

    def __init__(self, stored: Any) -> None:
        self._stored, self.attrs, self.dtype = stored, vars(stored), stored.dtype
        self.dims = stored.dimensions[: stored.ndim - (stored.dtype == "S1")]
        self.shape = stored.shape[: len(self.dims)]

    @turn()
    def __getitem__(self, slab: tuple[slice, ...]) -> Any:
        return self._stored[(*slab, ...)]

    @property
    def values(self) -> Any:
        values = np.asarray(self[()])
        return values.astype(str) if values.dtype == object else values


class Plain:
    """The part of `xarray.Dataset` that a summary uses, without the second spent importing it."""

    @turn()
    def __init__(self, file: Any, path: Path) -> None:
        self.path, self.attrs = path, vars(file)
        self.variables = {name: _Variable(stored) for name, stored in file.variables.items()}

    @cached_property
    def config(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self.attrs["config"]))
        except (ValueError, TypeError):
            raise InputError(f"{self.path}: its attribute config is damaged") from None

    @property
    def numerics(self) -> str:
        """The digest of the code that made it; or, where that is unknown, one of its own."""
        digest, known = (
            self.attrs["digest"],
            (self.attrs.get("numerics", ""), *RELEASED_NUMERICS.values()),
        )
        return next(
            (one for one in known if digest_of(one, self.attrs["config"]) == digest), digest
        )

    @property
    def is_whole(self) -> bool:
        """Whether its axes have the lengths that it was made with."""
        dims, shape = self.attrs["grid_dimensions"].split(), np.ravel(self.attrs["grid_shape"])
        axes = {name: x.shape[0] for name, x in self.variables.items() if x.dims == (name,)}
        made = dict(zip(dims, shape.tolist(), strict=False))
        added = (axes.keys() & self.config["grid"]) - {*made, self.config["statistics"].get("by")}
        return made.items() <= axes.items() and not added

    @property
    def is_untouched(self) -> bool:
        """xarray and NCO keep the attributes of a file that they alter, but leave their marks."""
        is_filled = any("_FillValue" in x.attrs for x in self.variables.values())
        return self.is_whole and not (is_filled or self.attrs.keys() & {"history", "NCO"})


@contextlib.contextmanager
def open_plain(path: Path, *, finished: bool = True) -> Iterator[Plain]:
    with closing(open_checked(path, finished=finished)) as file:
        yield Plain(file, path)


@contextlib.contextmanager
def result_at(path: Path) -> Iterator[Plain | None]:
    """None if there is no result at this path."""
    with contextlib.ExitStack() as stack:
        try:
            result = stack.enter_context(open_plain(path))
        except Unreadable:
            raise
        except InputError:
            result = None
        yield result


def accounts_in(result: Any) -> list[Account]:
    """How its files were read; of a dataset too."""
    return [Account(**one) for one in json.loads(result.attrs.get("reading", "[]"))]


def spare_inputs(result: Any, output: Path) -> None:
    """Refuse to write over a file that the result's study read. It records only their names."""
    found = output.resolve()  # It may be reached by a link, or through a folder yet to be made.
    read, config = {one.file for one in accounts_in(result)}, result.attrs["config"]
    names = (output.name, found.name) if found.exists() else ()
    if any(name in read or json.dumps(name) in config for name in names):
        raise InputError(f"{output}: this study read a file of that name; choose another with -o")


def doubts_in(result: Any) -> tuple[str, ...]:
    return tuple(json.loads(result.attrs.get("doubts", "[]")))
