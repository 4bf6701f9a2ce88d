"""Safe arithmetic on channels, and conditions on them. Nothing that a user types is ever executed."""

import ast
import operator
import re
import unicodedata
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from config.model import suggestion
from config.units import NUMBER, Unit
from messages import Message

Values = Mapping[str, Any]
_Node = Callable[[Values], Any]

MAX_LENGTH = 300
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: np.add, ast.Sub: np.subtract, ast.Mult: np.multiply, ast.Div: np.divide, ast.Pow: np.power,
    ast.USub: np.negative, ast.UAdd: np.positive,
}  # fmt: skip
_FUNCTIONS: dict[str, np.ufunc] = {
    "abs": np.abs, "sqrt": np.sqrt, "exp": np.exp, "ln": np.log, "log10": np.log10, "sin": np.sin,
    "cos": np.cos, "tan": np.tan, "asin": np.arcsin, "atan": np.arctan, "degrees": np.degrees,
    "min": np.minimum, "max": np.maximum,
}  # fmt: skip
_ORDERS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_COMPARISON = re.compile(
    rf"(?:abs\(\s*(?P<size>\w+)\s*\)|(?P<plain>\w+))\s*(?P<order>[<>]=?)\s*"
    rf"(?P<value>{NUMBER}(?:\s*(?!(?:and|or)\b)[^\s()]+)?)"
)


def _tidy(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise ValueError(Message("longer than the limit of {} characters", MAX_LENGTH))
    return unicodedata.normalize("NFKC", text).replace("≥", ">=").replace("≤", "<=")


def _parse(text: str, hint: str) -> ast.expr:
    try:
        return ast.parse(text.strip(), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise ValueError(Message("cannot be understood; {}", hint)) from None


class Expression:
    """Arithmetic such as `load / displacement`, on numbers or arrays. What cannot be computed is NaN."""

    def __init__(self, text: str) -> None:
        self.names: set[str] = set()
        hint = Message("write arithmetic such as load / displacement")
        self._root = self._compile(_parse(_tidy(text).replace("^", "**"), hint))

    def __call__(self, values: Values) -> Any:
        with np.errstate(all="ignore"):
            result = self._root(values)
        return np.where(np.isfinite(result), result, np.nan)

    def _compile(self, node: ast.expr) -> _Node:
        match node:
            case ast.Constant(value=int() | float() as number) if abs(number) < 1e300:
                return lambda _: float(number)
            case ast.Name(id="pi"):
                return lambda _: np.pi
            case ast.Name(id=name):
                self.names.add(name)
                return lambda values: values.get(name, np.nan)
            case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
                return self._apply(_OPERATORS[type(op)], [left, right])
            case ast.UnaryOp(sign, operand) if type(sign) in _OPERATORS:
                return self._apply(_OPERATORS[type(sign)], [operand])
            case ast.Call(ast.Name(id=name), arguments, []):
                if name not in _FUNCTIONS:
                    raise ValueError(Message('no function "{}"; {}', name, suggestion(name, _FUNCTIONS)))
                if len(arguments) != _FUNCTIONS[name].nin:
                    raise ValueError(Message("{} takes {} value(s)", name, _FUNCTIONS[name].nin))
                return self._apply(_FUNCTIONS[name], arguments)
        raise ValueError(Message('"{}" is not arithmetic on channels', ast.unparse(node)))

    def _apply(self, function: Callable[..., Any], arguments: list[ast.expr]) -> _Node:
        nodes = [self._compile(argument) for argument in arguments]
        return lambda values: function(*[node(values) for node in nodes])


class Condition:
    """Comparisons such as `abs(q) > 50 kPa`, joined by `and`, `or` and brackets.

    A comparison with a missing reading is false. Without `units` only the wording is checked.
    """

    _HINT = Message('write for example "displacement >= 5 mm or stage_time > 2 h"')

    def __init__(self, text: str, units: Mapping[str, Unit] | None = None) -> None:
        self.names: set[str] = set()
        self._units = units
        self._comparisons: dict[str, _Node] = {}
        self._root = self._compile(_parse(_COMPARISON.sub(self._set_aside, _tidy(text)), self._HINT))

    def __call__(self, values: Values) -> Any:
        return self._root(values)

    def _set_aside(self, found: re.Match[str]) -> str:
        name, order, threshold = found["size"] or found["plain"], _ORDERS[found["order"]], np.nan
        self.names.add(name)
        if self._units is not None:
            if name not in self._units:
                raise ValueError(Message('no channel "{}"; {}', name, suggestion(name, self._units)))
            try:
                threshold = self._units[name].read(found["value"])
            except ValueError as error:
                raise ValueError(Message("{}: {}", name, error)) from None
        measure = np.abs if found["size"] else np.positive
        key = f"_{len(self._comparisons)}"
        self._comparisons[key] = lambda values: order(measure(values.get(name, np.nan)), threshold)
        return key

    def _compile(self, node: ast.expr) -> _Node:
        match node:
            case ast.Name(id=key) if key in self._comparisons:
                return self._comparisons[key]
            case ast.BoolOp(op, parts):
                join = np.logical_and if isinstance(op, ast.And) else np.logical_or
                nodes = [self._compile(part) for part in parts]
                return lambda values: reduce(join, [each(values) for each in nodes])
        raise ValueError(Message("cannot be understood; {}", self._HINT))
