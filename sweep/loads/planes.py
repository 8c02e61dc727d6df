"""A load whose stress is a tensor: a candidate for each plane, among which the worst is sought."""

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import combinations
from typing import Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import NDArray

from sweep.compiler import elementary
from sweep.compiler.graph import Value, fold, formula, given, maximum, sqrt
from sweep.compiler.program import compute
from sweep.kernels.orientations import Effort, frames_of, normals_of
from sweep.loads.candidates import Candidate, Load, Row
from sweep.loads.criteria import BAR_SHARE, CRITERIA, Criterion, Cycle, Window, mises
from sweep.loads.kind import Kind
from sweep.loads.meshes import AS_MATRIX, COMPONENTS
from sweep.loads.rainflow import Floats
from sweep.loads.tensors import Tensor
from sweep.terms.errors import InputError

Numbers = Mapping[str, Floats]  # a family's `needs` at some points
Plane = Mapping[str, Value]  # a normal's x, y and z, and whatever else was found of the plane

NO_STRESS = Tensor(*[given(0.0)] * 6)
BAR_TILT = math.acos(math.sqrt(BAR_SHARE))
IN_CLOSED_FORM = Effort(6, 1, (4, 3, 2, 2, 2, 1, 1, 1, 1), (BAR_TILT,), 0.6)
_MOST_POINTS = 10_000  # that are searched at once
WEIGHTS = np.bincount(np.ravel(AS_MATRIX)) * 1.0  # of the components' squares, in a tensor's size
_ANGLES = np.radians(np.arange(0, 360, 2.5))


class Trials(NamedTuple):
    """Some of the planes that were asked for: `turns` × `starts`."""

    turns: slice
    starts: Any
    planes: Numbers
    table: Sequence[Floats] = ()


class Batch:
    """Some of the points, with the frames that their searches start from."""

    def __init__(self, points: NDArray[np.intp], frames: Floats) -> None:
        self.points, self.frames = points, frames

    def trials(
        self, points: NDArray[np.intp], starts: Floats, turns: Floats, *, rough: bool
    ) -> Iterator[Trials]:
        """Of each start turned by each turn. `points` are the starts' places in this batch."""
        normals = normals_of(starts, turns)
        yield Trials(slice(None), slice(None), dict(zip("xyz", normals, strict=True)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Planes(Candidate):
    """The stress is scale·Σ terms·signals + steady·Σ held·signals, and the first signal is 1.

    Its own cycle is the nominal one, by von Mises.
    """

    criterion: Criterion
    m: Any
    notch: Load
    terms: tuple[Tensor, ...]
    held: tuple[Tensor, ...] = (NO_STRESS,)
    signals: Floats = field(default_factory=lambda: np.stack([np.sin(_ANGLES), np.cos(_ANGLES)]))
    is_local: bool = False  # Then there is no nominal load to judge.
    effort: Effort = IN_CLOSED_FORM
    can_merge: bool = False  # whether a plane's `rough` rows are other than its own

    @abstractmethod
    def on(self, plane: Plane, table: Sequence[Floats] = (), *, rough: bool = False) -> Candidate:
        """With the plane and the table that `Batch.trials` gives; or unknowns, and no table."""

    @property
    def needs(self) -> dict[str, Value]:
        """What `batches` must know of each point."""
        return {
            f"{k} {name}": x
            for k, term in enumerate(self.terms[1:])
            for name, x in zip(COMPONENTS, self.concentrated(term), strict=True)
        }

    def batches(self, x: Numbers) -> Iterator[Batch]:
        terms = np.reshape(list(x.values()), (len(x) // 6, 6, -1))
        for start in range(0, terms.shape[2], _MOST_POINTS):
            some = terms[:, :, start : start + _MOST_POINTS]
            points = np.arange(some.shape[2])
            largest = np.einsum("kcp,kcp,c->kp", some, some, WEIGHTS).argmax(axis=0)
            yield Batch(start + points, self.frames(some[largest, :, points]))

    def frames(self, tensors: Floats) -> Floats:
        return frames_of(tensors[:, AS_MATRIX])

    def concentrated(self, stress: Tensor) -> Tensor:
        """As Kt is to multiply it."""
        return stress

    def path(self) -> Floats:
        """At a single point: the local elastic stress, as (component, sample)."""
        terms = [self.concentrated(term).times(self.notch.Kt) for term in self.stresses()]
        centre, *moving = np.reshape(compute([x for term in terms for x in term], ()), (-1, 6, 1))
        return np.asarray(centre + sum(map(np.multiply, moving, self.signals)))

    def stresses(self, size: Value | None = None) -> list[Tensor]:
        """What multiplies each signal."""
        scale = self.scale if size is None else self.scale * size
        found = [term.times(scale) for term in self.terms]
        if self.steady is not None:
            found[: len(self.held)] = map(Tensor.plus, found, [self.steady] * len(found), self.held)
        return found

    def cycle(self, row: Row) -> Load:
        centre, *moving = self.stresses()
        table = {str(k): signal for k, signal in enumerate(self.signals[: len(moving)])}

        def greatest(stress: Tensor) -> Value:
            def at(_: Value, sample: Row) -> tuple[Value, Value]:
                total = stress
                for signal, term in zip(sample.values(), moving, strict=True):
                    total = total.plus(signal, term)
                return total.von_mises, given(0.0)

            rows = self.signals.shape[1]
            return fold(at, table, (given(0.0), given(rows)), rows, greatest=True)[0]

        Sa, Smax = greatest(NO_STRESS), greatest(centre)
        return replace(self.notch, Sa=Sa, Smax=Smax, Sm=Smax - Sa)

    def share(self, window: Callable[[Row, Value], Window], **rows: Any) -> Candidate:
        """One plane's. `window` takes a row, and a further factor on what varies."""

        def cycle(row: Row, size: Value) -> Cycle:
            assert self.criterion.on_plane
            return self.criterion.on_plane(window(row, size), self.m)

        unit = window(rows.get("largest_row", {}), given(1.0))
        return self._sharing(cycle, unit.shear + unit.reach, **rows)

    def _sharing(
        self, cycle: Callable[[Row, Value], Cycle], swing: Value, **rows: Any
    ) -> Candidate:
        own = {"steady": self.steady, "whole": self.as_whole, "notch": self.notch}
        return _Share(cycle_at=cycle, unit_swing=swing, **own, **rows)  # type: ignore[arg-type]

    @property
    def as_whole(self) -> Candidate | None:
        return None if self.is_local else self

    @cached_property
    def steady_stress(self) -> Tensor:
        return NO_STRESS if self.steady is None else self.held[0].times(self.steady)


@dataclass(frozen=True, eq=False, kw_only=True)
class _Share(Candidate):
    cycle_at: Callable[[Row, Value], Cycle]
    unit_swing: Value
    notch: Load

    def cycle(self, row: Row) -> Load:
        Sa, Sm = self.cycle_at(row, self.scale)
        if Sm is None:
            return replace(self.notch, Sa=Sa, Smax=Sa, Sm=given(0.0))
        return replace(self.notch, Sa=Sa, Smax=Sm + Sa, Sm=Sm)

    @property
    def swing(self) -> Value:
        return self.unit_swing * self.scale


def _normal(plane: Plane) -> list[Value]:
    return [plane[axis] for axis in "xyz"]


def total(values: Sequence[Value]) -> Value:
    return sum(values[1:], values[0])


def _long_axis(amplitudes: Sequence[Any]) -> Value:
    """Of the ellipse that they span. Its semi-axes have these sums of squares and fourth powers."""
    squares = [one.dot(one) for one in amplitudes]
    across = [2 * one.dot(other) ** 2 for one, other in combinations(amplitudes, 2)]
    second, fourth = total(squares), total([x**2 for x in squares] + across)
    return sqrt(0.5 * (second + sqrt(maximum(2 * fourth - second**2, 0))))


def _strain(stress: Tensor, normal_stress: Value, nu: Value) -> Value:
    return (1 + nu) * normal_stress - nu * stress.trace


@dataclass(frozen=True, eq=False, kw_only=True)
class Waves(Planes):
    """Sines of one frequency: the terms are the mean, and the amplitudes of the sine and cosine.

    On a plane the shear runs round an ellipse, and is worst along its long axis.
    """

    def cycle(self, row: Row) -> Load:
        """The second half of a period mirrors the first, about the mean."""
        mean, a, b = (stress.deviator for stress in self.stresses())
        aa, ab, bb, ma, mb = a.dot(a), 2 * a.dot(b), b.dot(b), 2 * mean.dot(a), 2 * mean.dot(b)

        def beyond(_: Value, at: Row) -> tuple[Value, Value]:
            s, c = at.values()
            return s * (s * aa + c * ab) + c * c * bb + abs(s * ma + c * mb), given(0.0)

        half, rows = dict(zip("sc", self.signals, strict=True)), len(_ANGLES) // 2
        most = fold(beyond, half, (given(0.0), given(rows)), rows, greatest=True)[0]
        Sa, Smax = math.sqrt(1.5) * _long_axis([a, b]), sqrt(1.5 * (mean.dot(mean) + most))
        return replace(self.notch, Sa=Sa, Smax=Smax, Sm=Smax - Sa)

    def on(self, plane: Plane, table: Sequence[Floats] = (), *, rough: bool = False) -> Candidate:
        def local(size: Value) -> list[Tensor]:
            return list(map(self.concentrated, self.stresses(size)))

        if self.criterion.on_plane is None:
            swing = mises(*local(given(1.0))).amplitude
            return self._sharing(lambda _, size: mises(*local(size)), swing)
        return self.share(lambda _, size: self.window_on(plane, local(size)))

    def window_on(self, plane: Plane, stresses: Sequence[Tensor]) -> Window:
        """Of a mean, and of amplitudes whose signals fill a ball."""
        (mean, *waves), normal, nu = stresses, _normal(plane), self.criterion.poisson(self.m)
        tractions = [wave.on_plane(normal) for wave in waves]
        strains = (_strain(x, on.normal, nu) for x, on in zip(waves, tractions, strict=True))
        reach = sqrt(total([strain**2 for strain in strains]))
        return Window(_long_axis(tractions), reach, mean.on_plane(normal).normal, mean)


@dataclass(frozen=True, eq=False, kw_only=True)
class InProportion(Planes):
    """One tensor times a signal, whose own loops serve every plane."""

    signal: Candidate
    sketch: Candidate  # for a `rough` answer

    def path(self) -> Floats:
        Sa, Sm = compute([self.signal.envelope.Sa, self.signal.envelope.Sm], ())
        return Planes.path(replace(self, signals=np.array([[Sm - Sa, Sm + Sa]])))

    def on(self, plane: Plane, table: Sequence[Floats] = (), *, rough: bool = False) -> Candidate:
        normal, held, signal = (
            _normal(plane),
            self.steady_stress,
            self.sketch if rough else self.signal,
        )
        stress = self.stresses()[1]
        unit, steady = stress.on_plane(normal), held.on_plane(normal).normal
        if not self.criterion.counts_shear:
            return signal.times(unit.normal).plus(steady)
        shear = sqrt(unit.dot(unit))
        strain = abs(_strain(stress, unit.normal, self.criterion.poisson(self.m)))

        def window(row: Row, size: Value) -> Window:
            loop, wider = signal.cycle(row), signal.window(row)
            middle = steady + size * unit.normal * wider.Sm
            centre = held.plus(size * loop.Sm, stress)
            return Window(size * shear * loop.Sa, size * strain * wider.Sa, middle, centre)

        keys = "tables", "count", "largest_row", "envelope_row"
        return self.share(window, **{key: getattr(signal, key) for key in keys})


def lagging(degrees: Value | None, sine: Value, cosine: Value) -> tuple[Value, Value]:
    """The amplitudes of a wave's sine and cosine, once it lags."""
    if degrees is None:
        return sine, cosine
    cos, sin = _cos_sin(degrees)
    return sine * cos + cosine * sin, cosine * cos - sine * sin


@formula
def _cos_sin(degrees: float) -> tuple[float, float]:
    return elementary.cos_sin(degrees)


class ByCriterion(Kind):
    """What the kinds of load that have no one uniaxial stress have in common."""

    choices: ClassVar = {"multiaxial": CRITERIA}
    for_welds: ClassVar = {"multiaxial": "critical-plane"}
    branches, is_uniaxial = IN_CLOSED_FORM.trials, False

    def check_values(self, values: Mapping[str, Any]) -> None:
        if wrong := [name for name in values.get("multiaxial", ()) if name not in CRITERIA]:
            raise InputError(
                f"multiaxial: {wrong[0]} is for one field alone, and under shear or several loads "
                f"its lives are far too long; choose from {', '.join(CRITERIA)}"
            )


def refuse_mises(values: Mapping[str, Any]) -> None:
    """Of a load that is not a sine."""
    if "mises" in values.get("multiaxial", ()):
        others = ", ".join(name for name, criterion in CRITERIA.items() if criterion.on_plane)
        raise InputError(f"multiaxial: mises takes no history or steps; choose from {others}")
