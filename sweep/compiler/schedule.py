"""Order the steps behind some values into stages of machine instructions.

A stage holds the steps that vary along one set of axes. What a later stage needs from it passes
through a temporary array that has those axes only.
"""

import math
from collections.abc import Collection, Iterable, Iterator, Sequence

import numpy as np

from sweep.compiler.graph import Call, Fold, Loop, Outside, Value, operands_of
from sweep.compiler.instructions import Instruction, Stage
from sweep.compiler.machine import CALL, EXIT_IF_NONE, JUMP, LOAD, MOVE, STORE

_FEW = 8  # points that share a short step


def schedule(
    outputs: Sequence[Value],
    axes: int,
    inputs: Collection[Value] = (),
    block: Sequence[int] = (),
    codes: Sequence[int] = (),
) -> list[Stage]:
    """The stages, in running order, that store `outputs` for blocks that vary along `axes`.

    `inputs` are loaded as they are, and not computed. With the shape of a `block`, a short step
    is computed again wherever few points would share it, which is quicker than fetching it.
    `codes` are the instructions that take the outputs, if those are not to be stored.
    """
    stages = {axes: Stage(axes)}

    def points(axes: int) -> int:
        return math.prod(length for k, length in enumerate(reversed(block)) if axes >> k & 1)

    def is_repeated(value: Value, stage: Stage) -> bool:
        step = value.source
        is_short = isinstance(step, Call) and not step.routine.long and step.routine.width
        return bool(block and is_short) and points(stage.axes) < _FEW * points(value.axes & axes)

    def emit(value: Value, stage: Stage) -> int:
        """Make the value available in the stage, and return its register."""
        if value in stage.registers:
            return stage.registers[value]
        step = value.source
        if value in inputs or isinstance(step, np.ndarray | Outside):
            key = step.tobytes() if is_number(value) else value  # type: ignore[union-attr]
            if key not in stage.results:
                stage.results[key] = stage.new_registers(1)
                stage.add(LOAD, value, [], stage.results[key])
            register = stage.results[key][0]
        elif (own := value.axes & axes) != stage.axes and not is_repeated(value, stage):
            home = stages.setdefault(own, Stage(own))
            if value not in home.stored:
                home.add(STORE, value, [emit(value, home)], [])
                home.stored.add(value)
            (register,) = stage.new_registers(1)
            stage.add(LOAD, value, [], [register])
        else:
            if step not in stage.results:
                assert step is not None, "a loop's state is used outside the loop"
                run = {Call: emit_call, Loop: emit_loop, Fold: emit_fold}[type(step)]
                stage.results[step] = run(step, stage)  # type: ignore[operator]
            register = stage.results[step][value.index]
        stage.registers[value] = register
        return register

    def emit_call(call: Call, stage: Stage) -> list[int]:
        reads = [emit(argument, stage) for argument in call.arguments]
        writes = stage.new_registers(len(call.routine.outputs))
        stage.add(CALL, call.routine, reads, writes)
        return writes

    def emit_fold(fold: Fold, stage: Stage) -> list[int]:
        reads = [emit(value, stage) for value in (*fold.span, *inputs_of(fold))]
        writes = stage.new_registers(len(fold.terms))
        stage.add(CALL, fold, reads, writes)
        return writes

    def emit_loop(loop: Loop, stage: Stage) -> list[int]:
        for value in invariants(loop.updated, loop.state):
            emit(value, stage)
        state = stage.new_registers(len(loop.state))
        for source, register in zip([emit(v, stage) for v in loop.initial], state, strict=True):
            stage.add(MOVE, None, [source], [register])
        stage.registers.update(zip(loop.state, state, strict=True))
        stage.instructions.append(test := Instruction(EXIT_IF_NONE, None, state[:1], [], loop.rare))
        for source, register in zip([emit(v, stage) for v in loop.updated], state, strict=True):
            assert source == register or source not in state, "a loop may not permute its state"
            stage.add(MOVE, None, [source], [register])
        stage.add(JUMP, test, state, [])
        test.target = stage.instructions[-1]
        return state

    for number, output in enumerate(outputs):
        register = emit(output, stages[axes])
        stages[axes].add(codes[number] if codes else STORE, number, [register], [])
    return sorted(stages.values(), key=lambda stage: stage.axes.bit_count())


def is_number(value: Value) -> bool:
    return isinstance(value.source, np.ndarray) and value.source.ndim == 0


def inputs_of(fold: Fold) -> list[Value]:
    """What a fold takes from the registers of the tile that runs it."""
    return [v for v in invariants(fold.terms, (fold.memory, *fold.columns)) if not is_number(v)]


def invariants(results: Iterable[Value], state: Iterable[Value]) -> Iterator[Value]:
    """The values that a loop's body reads but does not change, which are computed before it."""
    seen, changing, pending = set(), set(state), list(results)
    while pending:
        value = pending.pop()
        if value in seen or value in changing:
            continue
        seen.add(value)
        if value.states.isdisjoint(changing):
            yield value
            continue
        if isinstance(value.source, Loop):
            changing.update(value.source.state)
        elif isinstance(value.source, Fold):
            changing.update((value.source.memory, *value.source.columns))
        pending += operands_of(value.source)


def share_registers(stage: Stage) -> None:
    """Renumber the registers so that values which are never alive together share one."""
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for k, instruction in enumerate(stage.instructions):
        for register in instruction.reads + instruction.writes:
            first.setdefault(register, k)
            last[register] = k
        if instruction.code == JUMP:  # What a loop reads from before it must outlive every pass.
            top = stage.instructions.index(instruction.target)
            last.update({r: k for r in last if first[r] < top <= last[r]})

    # A register that is kept from tile to tile, or stands for an array, is never shared.
    loaded = {i.writes[0] for i in stage.instructions if i.code < STORE}
    numbers: dict[int, int] = {}
    free: list[int] = []
    dying: dict[int, list[int]] = {}
    for register in last.keys() - loaded:
        dying.setdefault(last[register], []).append(register)
    stage.size = 0
    for k, instruction in enumerate(stage.instructions):
        dead = dying.get(k, [])
        if instruction.code == MOVE and instruction.reads[0] in dead:
            (source,), (target,) = instruction.reads, instruction.writes
            if target not in numbers:  # The copy can take over its source's register.
                numbers[target] = numbers[source]
                dead.remove(source)
        for register in instruction.writes:
            if register not in numbers:
                reuse = free and register not in loaded
                numbers[register] = free.pop() if reuse else stage.new_registers(1)[0]
        free += [numbers[register] for register in dead]
        instruction.reads = [numbers[register] for register in instruction.reads]
        instruction.writes = [numbers[register] for register in instruction.writes]
