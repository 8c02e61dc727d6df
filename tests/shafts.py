"""A hollow shaft with a groove, meshed here and solved by CalculiX, and made-up loads for it.

`python -m tests.shafts` writes configs/drive-shaft.frd and drive-shaft.csv again.
"""

import tempfile
from pathlib import Path

import numpy as np

from tests.plates import solve
from tests.support import CONFIGS

OUTER, BORE, GROOVE = 15, 6, 3  # radii in mm; the groove is half a circle
# At the free end: 1 N·m about x, 1 N·m about z, and a pull of 20 kN
LOADS = (2, 1, 1000), (2, 3, 1000), (1, 3, 20_000)


def outline():
    """The outer surface, and the bore opposite to it, as (z, radius) at each row of nodes."""
    angles = np.radians(np.interp(np.arange(13), range(0, 13, 2), [-90, -50, -22, 0, 22, 50, 90]))
    beside = np.interp(np.arange(1, 7), [0, 2, 4, 6], [GROOVE, 8, 17, 32])
    z = np.concatenate([-beside[::-1], GROOVE * np.sin(angles), beside])
    radius = np.pad(OUTER - GROOVE * np.cos(angles), 6, constant_values=OUTER)
    inside = np.sign(z) * np.interp(abs(z), [0, GROOVE, 32], [0, 7, 32])
    inside[1::2] = (inside[:-1:2] + inside[2::2]) / 2
    return np.column_stack([z, radius]), np.column_stack([inside, 0 * z + BORE])


def solved_shaft(path, around=12, depths=(0, 0.1, 0.2, 0.6, 1)):
    """In quadratic bricks. Its axis is z, and one end is clamped."""
    outer, bore = outline()
    shape = len(depths), 2 * around, len(outer)
    grid = [at for at in np.ndindex(shape) if sum(k % 2 for k in at) < 2]
    numbers = {at: number for number, at in enumerate(grid, 3)}
    deck = ["*HEADING", "Grooved shaft; mm N MPa", "*NODE", "1,0,0,32", "2,0,0,32"]
    for (i, j, k), number in numbers.items():
        (z, r), turn = outer[k] + depths[i] * (bore[k] - outer[k]), np.pi * j / around
        deck.append(f"{number},{r * np.cos(turn):.9f},{r * np.sin(turn):.9f},{z:.9f}")
    deck.append("*ELEMENT,TYPE=C3D20,ELSET=SHAFT")
    corners, sides = [(2, 0), (0, 0), (0, 2), (2, 2)], [(1, 0), (0, 1), (1, 2), (2, 1)]
    layers = (corners, 0), (corners, 2), (sides, 0), (sides, 2), (corners, 1)
    for number, at in enumerate(np.ndindex(*(n // 2 for n in shape)), 1):
        i, j, k = np.multiply(at, 2)
        own = [numbers[i + a, (j + b) % shape[1], k + c] for ring, c in layers for a, b in ring]
        deck += [",".join(map(str, [number, *own[:15]])) + ",", ",".join(map(str, own[15:]))]
    for name, end in ("HELD", 0), ("FREE", shape[2] - 1):
        deck += [f"*NSET,NSET={name}", *(f"{n}," for at, n in numbers.items() if at[2] == end)]
    deck += ["*RIGID BODY,NSET=FREE,REF NODE=1,ROT NODE=2", "*BOUNDARY", "HELD,1,3"]
    deck += ["*MATERIAL,NAME=STEEL", "*ELASTIC", "210000,0.3"]
    deck += ["*SOLID SECTION,ELSET=SHAFT,MATERIAL=STEEL"]
    for load in LOADS:
        deck += ["*STEP", "*STATIC", "*CLOAD,OP=NEW", ",".join(map(str, load))]
        deck += ["*ELEMENT OUTPUT", "S,NOE", "*END STEP"]
    return solve(deck, path)


def rig_signals():
    """Twelve seconds of a moment and a torque that have little to do with each other."""
    rng, time = np.random.default_rng(1), np.arange(600) / 50
    waves = np.sin(2 * np.pi * (rng.uniform(0.2, 5, (2, 30, 1)) * time + rng.random((2, 30, 1))))
    rows = np.column_stack([time, *(waves.sum(axis=1) * [[17], [29]] + [[0], [120]])])
    return "Time [s],Moment [Nm],Torque [Nm]\n" + "".join(
        f"{t:.2f},{M:.1f},{T:.1f}\n" for t, M, T in rows
    )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        (CONFIGS / "drive-shaft.frd").write_bytes(solved_shaft(Path(folder, "shaft")).read_bytes())
    (CONFIGS / "drive-shaft.csv").write_text(rig_signals(), encoding="utf-8")
