"""Replace each straight run of a stage's routines by one, which has their loops within it.

A fused routine keeps its temporaries in the first cache, and takes a value that is the same across
a tile as one number. Where it can, it reads and writes the arrays themselves. A first attempt
assumes that no `rare` loop has anything to do, and says so where one has; that tile is then loaded
again, and computed in the shorter runs between those loops.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence, Set

from sweep.compiler import machine
from sweep.compiler.graph import Value
from sweep.compiler.instructions import Instruction, Stage
from sweep.compiler.routine import Fused, Routine

Code = list[Instruction]

_STORES = (machine.STORE, machine.ADD, machine.OR, machine.MOST)
_LEAST_SHORT_CALLS = 4  # Fewer are not worth compiling.
_MOST_CALLS = 100  # More take too long.


def fuse(stage: Stage, is_uniform: Callable[[Value], bool]) -> None:
    """Before registers are shared, when each has one writer but for a loop's state."""
    loads = (i for i in stage.instructions if i.code == machine.LOAD)
    uniform = {load.writes[0] for load in loads if is_uniform(load.target)}

    def rewritten(code: Code, wanted: Set[int], hopeful: bool) -> Code:
        """`wanted` are the registers that are read after this code."""
        new, end = [], 0
        for run in _runs(code, hopeful):
            end += sum(map(len, run))
            if _can_fuse(run[0][0], hopeful) and _is_worth_fusing(run):
                new += fused(run, wanted | _reads(code[end:]))
            else:
                new += (i for unit in run for i in with_fused_body(unit, hopeful))
        return new

    def with_fused_body(unit: Code, hopeful: bool) -> Code:
        if len(unit) == 1:
            return unit
        first_update = -1 - len(unit[-1].reads)  # A move into each of its state, and a jump.
        body, updates = unit[1:first_update], unit[first_update:]
        return [unit[0], *rewritten(body, _reads(updates), hopeful and not unit[0].rare), *updates]

    def fused(run: Sequence[Code], later: Set[int]) -> Code:
        loads = [unit[0] for unit in run if unit[0].code == machine.LOAD]
        stores = [unit[0] for unit in run if unit[0].code in _STORES]
        work = [unit for unit in run if unit[0].code not in (machine.LOAD, *_STORES)]
        stored = [store.reads[0] for store in stores]
        wanted = {*later, *stored}
        call = _as_one_call([unit[0] for unit in work], wanted, uniform)
        for load in loads:
            if load.writes[0] not in wanted:
                load.code = machine.PEEK if load.writes[0] in uniform else machine.LEND
        # The machine passes over a row of loads that have not changed in one step.
        loads.sort(key=lambda load: (load.writes[0] not in uniform, load.target.axes.bit_count()))
        aims = [
            Instruction(machine.AIM, store.target, [], [register])
            for store, register in zip(stores, stored, strict=True)
            if store.code == machine.STORE and stored.count(register) == 1
            if register in call.writes and register not in later
        ]
        code = [*loads, *aims, call]
        if call.target.tests:
            careful = rewritten([i for unit in work for i in unit], wanted, hopeful=False)
            failed = stage.new_registers(1)
            call.code, call.writes = machine.ATTEMPT, call.writes + failed
            # The exit reads the rest too, so that no output takes the register of an input.
            reads = failed + call.reads + call.writes
            code += [Instruction(machine.EXIT_IF_NONE, careful[-1], reads)]
            code += [Instruction(machine.JUMP, code[0], failed), *careful]
        return code + stores

    stage.instructions = rewritten(stage.instructions, set(), hopeful=True)


def _runs(code: Code, hopeful: bool) -> Iterator[list[Code]]:
    """Stretches that can be fused, or cannot. A long one is cut after each choice's stores.

    Choices that differ only in their numbers then give the same routine, which is compiled once.
    """
    for _, group in itertools.groupby(_units(code), lambda unit: _can_fuse(unit[0], hopeful)):
        units, start = list(group), 0
        if sum(unit[0].code == machine.CALL for unit in units) > _MOST_CALLS:
            for k in range(1, len(units)):
                if units[k - 1][0].code == machine.STORE != units[k][0].code:
                    yield units[start:k]
                    start = k
        yield units[start:]


def _units(code: Code) -> Iterator[Code]:
    """Each is one instruction, or a whole loop."""
    k = 0
    while k < len(code):
        last = code.index(code[k].target) if code[k].code == machine.EXIT_IF_NONE else k
        yield code[k : last + 1]
        k = last + 1


def _reads(code: Code) -> set[int]:
    return {register for instruction in code for register in instruction.reads}


def _can_fuse(first: Instruction, hopeful: bool) -> bool:
    if first.code == machine.CALL:
        return isinstance(first.target, Routine) and (first.target.width or 0) > 1
    return hopeful and (first.rare or first.code != machine.EXIT_IF_NONE)


def _is_worth_fusing(run: Sequence[Code]) -> bool:
    routines = [unit[0].target for unit in run if unit[0].code == machine.CALL]
    return len(routines) >= _LEAST_SHORT_CALLS or any(routine.long for routine in routines)


def _as_one_call(work: Code, wanted: Set[int], uniform: Set[int]) -> Instruction:
    """Of calls, moves and the tests of rare loops, whose bodies are left out."""
    outputs = [register for step in work for register in step.writes if register in wanted]
    tests = [step.reads[0] for step in work if step.code == machine.EXIT_IF_NONE]
    steps, needed = [], {*outputs, *tests}
    for step in reversed(work):
        if needed.intersection(step.writes):
            needed.update(step.reads)
            steps.append(step)
    inputs = sorted(needed.difference(*(step.writes for step in steps)))
    numbers = itertools.count()
    names, calls = dict(zip(inputs, numbers, strict=False)), []
    for step in reversed(steps):
        if step.code == machine.MOVE:
            names[step.writes[0]] = names[step.reads[0]]
        else:
            calls.append((step.target, tuple(names[register] for register in step.reads)))
            names.update(zip(step.writes, numbers, strict=False))
    routine = Fused(
        tuple(register in uniform for register in inputs),
        tuple(calls),
        tuple(names[register] for register in outputs),
        tuple(names[register] for register in tests),
    )
    return Instruction(machine.CALL, routine, inputs, outputs)
