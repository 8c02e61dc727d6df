"""A user's own mean-stress correction: arithmetic in a string, made into lazy values.

Python's parser gives the tree, and only the nodes listed here are followed. Nothing is evaluated
as code.
"""

import ast
import functools
import math
import operator
import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from typing import Any

from sweep.compiler.graph import Value, exp, given, log, maximum, minimum, sqrt, where
from sweep.inputs.text import PLAIN_MINUS
from sweep.terms.errors import InputError, brief, unknown
from sweep.terms.quantities import PROPERTIES

MOST_CHARACTERS = 1000
MOST_DEPTH = 40
OWN = "= "  # In a selection, this and its expression stand for a user's own correction.
_KEYS = ("name", "equivalent")
_MOST_MULTIPLIED = 64  # A whole power up to this is a product, and so takes a negative base.

_OPERATORS: dict[type, Callable[..., Value]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: lambda x: x,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: lambda a, b: (a <= b) & (a >= b),
    ast.NotEq: lambda a, b: (a < b) | (a > b),
}
# Each function, with the least and the most arguments that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Value], int, float]] = {
    "abs": (abs, 1, 1),
    "sqrt": (sqrt, 1, 1),
    "exp": (exp, 1, 1),
    "log": (log, 1, 1),
    "min": (lambda *values: functools.reduce(minimum, values), 2, 20),
    "max": (lambda *values: functools.reduce(maximum, values), 2, 20),
    "where": (lambda test, a, b: _if_known(where(test, a, b), test), 3, 3),
}
_ALLOWED = f"use numbers, names, + - * / **, comparisons and {', '.join(_FUNCTIONS)}"

Lookup = Callable[[str], Value]


@dataclass(frozen=True)
class Expression:
    tree: ast.expr
    names: frozenset[str]

    @property
    def needs(self) -> tuple[str, ...]:
        """The material's properties that it uses, and that have no default."""
        return tuple(key for key in PROPERTIES if key in self.names and key != "gamma")

    def amplitude(self, lookup: Lookup) -> Value:
        """A negative or infinite one is no solution, as where a mean has used up the strength."""
        amplitude = _value(self.tree, lookup)
        return where((amplitude >= 0) & (amplitude < math.inf), amplitude, math.nan)


def own_entry(entry: Mapping[Any, Any]) -> tuple[str, str]:
    """The name of `{name: ..., equivalent: ...}`, and what stands for it in a selection."""
    if problems := [unknown("key", k, _KEYS) for k in entry if k not in _KEYS]:
        raise InputError(*problems)
    if not isinstance(entry.get("equivalent"), str):
        raise InputError("your own correction needs `equivalent`, an expression in quotes")
    words = entry["equivalent"].translate(PLAIN_MINUS).split()
    return entry.get("name", "own"), OWN + " ".join(words)


@functools.lru_cache(maxsize=256)
def parse(text: str, local: Collection[str]) -> Expression:
    """`local` are the names of the model's local response. Raises InputError."""
    if len(text) > MOST_CHARACTERS:
        raise InputError(f"the expression is over the limit of {MOST_CHARACTERS:,} characters")
    if "#" in text:
        raise _refusal(text, text.index("#"), f"# is not allowed; {_ALLOWED}")
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(text, mode="eval").body
    except SyntaxError as error:
        raise _refusal(text, max((error.offset or 1) - 1, 0), error.msg) from None
    except (ValueError, RecursionError, MemoryError):
        raise InputError(f"the expression {brief(text)} cannot be read") from None
    names = frozenset(_names_in(tree, text, [*local, *PROPERTIES], 1))
    if names.isdisjoint(local):
        raise InputError(f"the expression {brief(text)} uses none of {', '.join(local)}")
    return Expression(tree, names)


def _refusal(text: str, at: int, cause: str) -> InputError:
    return InputError(f"at character {at + 1} of {brief(text)}: {cause}")


def _names_in(node: ast.expr, text: str, known: list[str], depth: int) -> set[str]:
    """Check a tree, and find the names that it uses."""
    problem = None
    children: list[ast.expr] = []
    match node:
        case _ if depth > MOST_DEPTH:
            problem = f"nested deeper than the limit of {MOST_DEPTH} levels"
        case ast.Constant(value) if type(value) in (int, float):
            problem = None if abs(value) < 1e300 else "this number is too large"  # type: ignore[arg-type]
        case ast.Name(name) if name in known:
            return {name}
        case ast.Name(name):
            problem = unknown("name", name, known)
        case ast.BinOp(op=ast.BitXor()):
            problem = "write a power as **, not ^"
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            children = [left, right]
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            children = [operand]
        case ast.Compare(left, ops, others) if all(type(op) in _OPERATORS for op in ops):
            children = [left, *others]
        case ast.Call(ast.Name(name), children, []) if name in _FUNCTIONS:
            _, least, most = _FUNCTIONS[name]
            if not least <= len(children) <= most:
                problem = f"{name} takes {least}{f' to {most}' * (most > least)} arguments"
        case ast.Call(ast.Name(name), _, []):
            problem = unknown("function", name, _FUNCTIONS)
        case _:
            problem = f"{brief(ast.get_source_segment(text, node))} is not allowed; {_ALLOWED}"
    if problem:
        raise _refusal(text, len(text.encode()[: node.col_offset].decode()), problem)
    return set().union(*(_names_in(child, text, known, depth + 1) for child in children))


def _value(node: ast.expr, lookup: Lookup) -> Value:
    match node:
        case ast.Name(name):
            return lookup(name)
        case ast.BinOp(base, ast.Pow(), exponent) if (n := _whole_number(exponent)) is not None:
            power = _whole_power(_value(base, lookup), abs(n))
            return power if n >= 0 else 1 / power
        case ast.BinOp(left, op, right):
            return _OPERATORS[type(op)](_value(left, lookup), _value(right, lookup))
        case ast.UnaryOp(op, operand):
            return _OPERATORS[type(op)](_value(operand, lookup))
        case ast.Compare(left, ops, others):
            values = [_value(child, lookup) for child in (left, *others)]
            tests = (_OPERATORS[type(op)](*values[k : k + 2]) for k, op in enumerate(ops))
            return _if_known(functools.reduce(operator.and_, tests), *values)
        case ast.Call(ast.Name(name), arguments):
            return _FUNCTIONS[name][0](*(_value(argument, lookup) for argument in arguments))
    return given(float(ast.literal_eval(node)))


def _if_known(result: Value, *operands: Value) -> Value:
    """What rests on an undefined number is undefined, and not merely false."""
    return where(functools.reduce(maximum, operands) <= math.inf, result, math.nan)


def _whole_power(base: Value, n: int) -> Value:
    if n < 2:
        return base if n else _if_known(given(1.0), base)
    square = _whole_power(base, n // 2) ** 2
    return square * base if n % 2 else square


def _whole_number(node: ast.expr) -> int | None:
    match node:
        case ast.Constant(int() | float() as n) if n == int(n) and n <= _MOST_MULTIPLIED:
            return int(n)
        case ast.UnaryOp(ast.USub(), ast.Constant() as size) if _whole_number(size):
            return -(_whole_number(size) or 0)
    return None
