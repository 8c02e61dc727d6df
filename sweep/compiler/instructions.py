"""A stage's instructions, before they are given addresses."""

from dataclasses import dataclass, field
from typing import Any

from sweep.compiler.graph import Value


@dataclass(eq=False)
class Instruction:
    code: int
    # An array's value, an output's number, a routine or a fold; or the instruction that a jump
    # lands on, or that an exit lands after.
    target: Any = None
    reads: list[int] = field(default_factory=list)
    writes: list[int] = field(default_factory=list)
    rare: bool = False  # of the test at the top of a loop that seldom runs


@dataclass
class Stage:
    axes: int
    instructions: list[Instruction] = field(default_factory=list)
    registers: dict[Value, int] = field(default_factory=dict)  # where each value is held
    results: dict[Any, list[int]] = field(default_factory=dict)  # the same for each step
    stored: set[Value] = field(default_factory=set)
    size: int = 0
    first_tiled: int = 0  # A tile lies along this axis and later ones, in running order.

    def new_registers(self, count: int) -> list[int]:
        self.size += count
        return list(range(self.size - count, self.size))

    def add(self, code: int, target: Any, reads: list[int], writes: list[int]) -> None:
        self.instructions.append(Instruction(code, target, reads, writes))
