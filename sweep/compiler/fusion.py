"""Put each straight run of a stage's routines into one loop, with their own loops as a fallback.

The fused loop keeps its temporaries in the CPU's registers, and takes a value that is the same
across a tile as one number. Where it can, it reads and writes the arrays themselves. It assumes
that no `rare` loop has anything to do, and says so where one has; that tile is then loaded again,
and computed by the plain instructions that follow it.
"""

from collections.abc import Callable, Iterator

from sweep.compiler.graph import Value
from sweep.compiler.instructions import Instruction, Stage
from sweep.compiler.machine import (
    AIM,
    CALL,
    EXIT_IF_NONE,
    FUSED,
    JUMP,
    LEND,
    LOAD,
    MOVE,
    PEEK,
    STORE,
)
from sweep.compiler.routine import Fused, Routine

Unit = list[Instruction]  # one instruction, or a whole loop

_LEAST_CALLS = 4


def fuse(stage: Stage, is_uniform: Callable[[Value], bool]) -> None:
    """Before registers are shared, when each has one writer but for a loop's state."""
    old = stage.instructions
    destinations = {id(i): old[i.target - (i.code != JUMP)] for i in old if _jumps(i)}
    uniform = {i.writes[0] for i in old if i.code == LOAD and is_uniform(i.target)}
    units, new = list(_units(old)), []
    start = 0
    for end, unit in enumerate([*units, []]):
        if not unit or not _can_fuse(unit):
            later = {r for other in units[end:] for i in other for r in i.reads}
            new += _fused(stage, units[start:end], later, uniform, destinations) + unit
            start = end + 1
    positions = {id(instruction): k for k, instruction in enumerate(new)}
    for instruction in filter(_jumps, new):  # Only a jump back lands on its destination.
        instruction.target = positions[id(destinations[id(instruction)])] + (
            instruction.code != JUMP
        )
    stage.instructions = new


def _jumps(instruction: Instruction) -> bool:
    return instruction.code in (JUMP, EXIT_IF_NONE)


def _units(instructions: list[Instruction]) -> Iterator[Unit]:
    k = 0
    while k < len(instructions):
        end = instructions[k].target if instructions[k].code == EXIT_IF_NONE else k + 1
        yield instructions[k:end]
        k = end


def _can_fuse(unit: Unit) -> bool:
    first = unit[0]
    if first.code == CALL:
        return isinstance(first.target, Routine) and (first.target.width or 0) > 1
    return first.rare or first.code != EXIT_IF_NONE


def _fused(
    stage: Stage,
    run: list[Unit],
    later: set[int],
    uniform: set[int],
    destinations: dict[int, Instruction],
) -> list[Instruction]:
    """The run's loads, its fused loop, its plain instructions to fall back on, and its stores."""
    loads, stores = ([u[0] for u in run if u[0].code == code] for code in (LOAD, STORE))
    work = [unit for unit in run if unit[0].code not in (LOAD, STORE)]
    if sum(unit[0].code == CALL for unit in work) < _LEAST_CALLS:
        return [instruction for unit in run for instruction in unit]
    wanted = later | {i.reads[0] for i in stores}
    outputs = [r for unit in work for r in unit[0].writes if r in wanted]
    tests = [unit[0].reads[0] for unit in work if unit[0].code == EXIT_IF_NONE]

    steps, needed = [], {*outputs, *tests}
    for first, *_ in reversed(work):
        if first.code in (CALL, MOVE) and needed.intersection(first.writes):
            needed.update(first.reads)
            steps.append(first)
    inputs = sorted(needed.difference(*(step.writes for step in steps)))
    names = {register: k for k, register in enumerate(inputs)}
    calls, count = [], len(inputs)
    for step in reversed(steps):
        if step.code == MOVE:
            names[step.writes[0]] = names[step.reads[0]]
        else:
            calls.append((step.target, tuple(names[r] for r in step.reads)))
            names.update((r, count + k) for k, r in enumerate(step.writes))
            count += len(step.writes)
    loop = Fused(
        tuple(register in uniform for register in inputs),
        tuple(calls),
        tuple(names[r] for r in outputs),
        tuple(names[r] for r in tests),
    )
    plain = [instruction for unit in work for instruction in unit]
    # The exit reads the inputs too, so that no output takes the register of one.
    (failed,) = stage.new_registers(1)
    skip = Instruction(EXIT_IF_NONE, None, [failed, *inputs, *outputs], [])
    destinations[id(skip)] = plain[-1]
    for load in loads:
        if (register := load.writes[0]) not in wanted:
            load.code = PEEK if register in uniform else LEND
    stored = [store.reads[0] for store in stores]
    aims = [
        Instruction(AIM, store.target, [], [register])
        for store, register in zip(stores, stored, strict=True)
        if register in outputs and register not in later and stored.count(register) == 1
    ]
    attempt = [*loads, *aims, Instruction(FUSED, loop, inputs, [*outputs, failed]), skip]
    again = Instruction(JUMP, None, [failed], [])
    destinations[id(again)] = attempt[0]
    return [*attempt, again, *plain, *stores]
