"""A measurement model written as a formula. It is parsed into a tree of arithmetic, and never run as code."""

import ast
import math
import unicodedata
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from ...schemas.problems import WimwatchError

_CONSTANTS = {"pi": math.pi}
# Each function beside its derivative.
_FUNCTIONS: dict[str, tuple[Callable[[Any], Any], Callable[[Any], Any]]] = {
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "exp": (np.exp, np.exp),
    "log": (np.log, lambda x: 1 / x),
    "ln": (np.log, lambda x: 1 / x),
    "log10": (np.log10, lambda x: 1 / (x * math.log(10))),
    "sin": (np.sin, np.cos),
    "cos": (np.cos, lambda x: -np.sin(x)),
    "tan": (np.tan, lambda x: 1 / np.cos(x) ** 2),
    "asin": (np.arcsin, lambda x: 1 / np.sqrt(1 - x * x)),
    "acos": (np.arccos, lambda x: -1 / np.sqrt(1 - x * x)),
    "atan": (np.arctan, lambda x: 1 / (1 + x * x)),
    "abs": (np.abs, lambda x: np.copysign(1.0, x)),
}
# Each operator beside its derivatives by the left and by the right operand.
_OPERATORS: dict[type, tuple[Callable[[Any, Any], Any], ...]] = {
    ast.Add: (np.add, lambda a, b: 1.0, lambda a, b: 1.0),
    ast.Sub: (np.subtract, lambda a, b: 1.0, lambda a, b: -1.0),
    ast.Mult: (np.multiply, lambda a, b: b, lambda a, b: a),
    ast.Div: (np.divide, lambda a, b: 1 / b, lambda a, b: -a / b**2),
    ast.Pow: (np.power, lambda a, b: b * a ** (b - 1), lambda a, b: a**b * np.log(a)),
}
# Keeps the walk of the tree well inside Python's limit on recursion.
_MAX_DEPTH = 250


def symbol(name: str) -> str:
    """A name as the parser spells it: the micro sign and the letter mu are one."""
    return unicodedata.normalize("NFKC", name)


class Formula:
    """Numbers, names, + - * / ^, brackets, `pi` and a few functions. `names` are the variables that it needs."""

    def __init__(self, text: str) -> None:
        self.text = " ".join(text.split())
        self._mentioned: set[str] = set()
        if "#" in text:
            raise self._problem('"#" is not allowed. Put comments outside the formula.')
        try:
            self._tree = ast.parse(self.text.replace("^", "**"), mode="eval").body
            self._check(self._tree, 0)
        except (SyntaxError, ValueError, OverflowError, RecursionError, MemoryError):
            raise self._problem("cannot be read. Check its brackets, and write every product with *.") from None
        self.names = frozenset(self._mentioned - _CONSTANTS.keys())

    def uses(self, name: str) -> bool:
        return symbol(name) in self._mentioned

    def value(self, variables: Mapping[str, Any]) -> Any:
        """For numbers or arrays. NaN or infinite where the formula is not defined."""
        return self._evaluate(variables, None)[0]

    def sensitivity(self, variables: Mapping[str, float], name: str) -> float:
        """The partial derivative by one variable, exact: the chain rule is applied along the tree."""
        return float(self._evaluate(variables, symbol(name))[1] or 0.0)

    def _evaluate(self, variables: Mapping[str, Any], by: str | None) -> tuple[Any, Any]:
        known = {symbol(name): np.asarray(value, np.float64) for name, value in {**_CONSTANTS, **variables}.items()}
        with np.errstate(all="ignore"):
            return _walk(self._tree, known, by)

    def _problem(self, what: str) -> WimwatchError:
        return WimwatchError(f'formula "{self.text[:80]}": {what}')

    def _check(self, node: ast.expr, depth: int) -> None:
        if depth > _MAX_DEPTH:
            raise self._problem(f"is more than {_MAX_DEPTH} operations deep. Split it into several budgets.")
        match node:
            case ast.Constant(value=int() | float() as number) if not isinstance(number, bool):
                float(number)
            case ast.Name(id=name):
                self._mentioned.add(name)
            case ast.UnaryOp(op=ast.USub() | ast.UAdd(), operand=operand):
                self._check(operand, depth + 1)
            case ast.BinOp(left=left, op=operator, right=right) if type(operator) in _OPERATORS:
                self._check(left, depth + 1)
                self._check(right, depth + 1)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in _FUNCTIONS:
                self._check(argument, depth + 1)
            case _:
                allowed = f"Use numbers with a decimal point, names, + - * / ^ and {', '.join(_FUNCTIONS)}."
                raise self._problem(f'"{ast.unparse(node)[:40]}" is not allowed. {allowed}')


def _walk(node: ast.expr, variables: Mapping[str, Any], by: str | None) -> tuple[Any, Any]:
    """The value, and its derivative. That is None where it does not depend on `by`, so that 0 × ∞ never arises."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return np.float64(number), None
        case ast.Name(id=name):
            return variables[name], 1.0 if name == by else None
        case ast.UnaryOp(op=operator, operand=operand):
            sign = -1.0 if isinstance(operator, ast.USub) else 1.0
            value, slope = _walk(operand, variables, by)
            return sign * value, None if slope is None else sign * slope
        case ast.Call(func=ast.Name(id=name), args=[argument]):
            (function, derivative), (value, slope) = _FUNCTIONS[name], _walk(argument, variables, by)
            return function(value), None if slope is None else derivative(value) * slope
        case _:
            assert isinstance(node, ast.BinOp)
            function, *partials = _OPERATORS[type(node.op)]
            (a, left), (b, right) = _walk(node.left, variables, by), _walk(node.right, variables, by)
            terms = [
                part(a, b) * slope for part, slope in zip(partials, (left, right), strict=True) if slope is not None
            ]
            return function(a, b), sum(terms) if terms else None
