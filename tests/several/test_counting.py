"""The loops on a plane, with their windows."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from sweep.loads.meshes import AS_MATRIX
from sweep.loads.plane_counts import count_planes
from tests.crossings.planes import loops_of


def counted(path, frames, *, merged=False):
    at = path[None], np.array([0.3]), np.zeros(len(frames), np.intp), frames
    table, first, length, _ = count_planes(*at, shear=True, merged=merged)
    return [table[:, k : k + n] for k, n in zip(first, length, strict=True)]


@pytest.mark.parametrize("seed", range(6))
def test_each_window(seed):
    """Whole numbers on a plane of the axes give ties and plateaus."""
    path = np.random.default_rng(seed).integers(-4, 5, (6, 80)).astype(float)
    path[5, 40] = 5
    frame = Rotation.random(None, seed).as_matrix() if seed % 2 else np.eye(3)
    shear, normal = np.einsum("ik,ijs,j->ks", frame[:, ::2], path[AS_MATRIX], frame[:, 2])
    strain, expected = 1.3 * normal - 0.3 * path[:3].sum(axis=0), []
    for tip, other, end in loops_of(shear):
        window, tips = np.arange(tip, end + 1) % 80, np.array([tip, other]) % 80
        middle, reach = (
            (normal[window].max() + normal[window].min()) / 2,
            np.ptp(strain[window]) / 2,
        )
        expected.append([np.ptp(shear[tips]) / 2, middle, 1, reach, *path[:, tips].mean(axis=1)])
    np.testing.assert_allclose(counted(path, frame[None])[0].T, expected, atol=1e-12)


def test_merged_loops_do_nearly_the_same_damage():
    path, frames = (
        np.random.default_rng(0).normal(size=(6, 9000)),
        Rotation.random(9, 0).as_matrix(),
    )
    for whole, few in zip(counted(path, frames), counted(path, frames, merged=True), strict=True):
        assert few.shape[1] < whole.shape[1] / 10
        for slope in 3, 10:
            damages = [(x[2] * (x[0] + 0.35 * x[3]) ** slope).sum() for x in (few, whole)]
            assert damages[0] == pytest.approx(damages[1], rel=0.04)
