"""The elementary operations of a tape, and their derivatives, as LLVM's vector instructions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import casadi
from llvmlite import ir
from numba.core import cgutils

Operand: TypeAlias = "Vector | float"


@dataclass(frozen=True)
class Vector:
    """A value in the code that `builder` is writing. Arithmetic on it adds to that code."""

    builder: Any
    value: Any

    def apply(self, instruction: str, *operands: Operand) -> "Vector":
        """One of the builder's methods, or a function whose name begins with `llvm.`."""
        builder, kind = self.builder, self.value.type
        given = [x.value if isinstance(x, Vector) else kind([x] * kind.count) for x in operands]
        if not instruction.startswith("llvm."):
            return Vector(builder, getattr(builder, instruction)(*given))
        shape, name = ir.FunctionType(kind, [kind] * len(given)), f"{instruction}.v{kind.count}f64"
        function = cgutils.get_or_insert_function(builder.module, shape, name)
        return Vector(builder, builder.call(function, given))

    def where(self, relation: str, other: Operand, then: Operand, otherwise: Operand) -> "Vector":
        other, then, otherwise = (self.like(x) for x in (other, then, otherwise))
        holds = self.builder.fcmp_ordered(relation, self.value, other.value)
        return Vector(self.builder, self.builder.select(holds, then.value, otherwise.value))

    def like(self, other: Operand) -> "Vector":
        """A number, or a vector of one, repeated to this one's width."""
        kind = self.value.type
        if not isinstance(other, Vector):
            return Vector(self.builder, kind([other] * kind.count))
        if other.value.type == kind:
            return other
        first = ir.VectorType(ir.IntType(32), kind.count)([0] * kind.count)
        return Vector(self.builder, self.builder.shuffle_vector(other.value, other.value, first))

    def __add__(self, other: Operand) -> "Vector":
        return self.apply("fadd", self, other)

    def __sub__(self, other: Operand) -> "Vector":
        return self.apply("fsub", self, other)

    def __mul__(self, other: Operand) -> "Vector":
        return self.apply("fmul", self, other)

    def __truediv__(self, other: Operand) -> "Vector":
        return self.apply("fdiv", self, other)

    def __rtruediv__(self, other: Operand) -> "Vector":
        return self.apply("fdiv", other, self)

    def __pow__(self, other: Operand) -> "Vector":
        return self.apply("llvm.pow", self, other)

    def __neg__(self) -> "Vector":
        return self.apply("fneg", self)


class Operation(NamedTuple):
    """`partials` takes the operands and the value. It gives a derivative for each that counts."""

    value: Callable[[Vector, Vector], Vector]
    partials: Callable[[Vector, Vector, Vector], tuple[Operand, ...]]


def _shares(relation: str) -> Callable[[Vector, Vector, Vector], tuple[Operand, ...]]:
    """Of a minimum or a maximum. As in CasADi, the operands share it equally at a tie."""

    def partials(x: Vector, y: Vector, value: Vector) -> tuple[Operand, ...]:
        share = x.where(relation, y, 1.0, x.where("==", y, 0.5, 0.0))
        return share, -share + 1.0

    return partials


def _log(x: Vector) -> Vector:
    return x.apply("llvm.log", x)


OPERATIONS = {
    casadi.OP_ADD: Operation(lambda x, y: x + y, lambda x, y, v: (1.0, 1.0)),
    casadi.OP_SUB: Operation(lambda x, y: x - y, lambda x, y, v: (1.0, -1.0)),
    casadi.OP_MUL: Operation(lambda x, y: x * y, lambda x, y, v: (y, x)),
    casadi.OP_DIV: Operation(lambda x, y: x / y, lambda x, y, v: (1.0 / y, -v * (1.0 / y))),
    casadi.OP_FMIN: Operation(lambda x, y: y.where("<", x, y, x), _shares("<")),
    casadi.OP_FMAX: Operation(lambda x, y: y.where(">", x, y, x), _shares(">")),
    casadi.OP_NEG: Operation(lambda x, y: -x, lambda x, y, v: (-1.0,)),
    casadi.OP_TWICE: Operation(lambda x, y: x + x, lambda x, y, v: (2.0,)),
    casadi.OP_SQ: Operation(lambda x, y: x * x, lambda x, y, v: (x + x,)),
    casadi.OP_INV: Operation(lambda x, y: 1.0 / x, lambda x, y, v: (-v * v,)),
    casadi.OP_SQRT: Operation(lambda x, y: x.apply("llvm.sqrt", x), lambda x, y, v: (0.5 / v,)),
    casadi.OP_LOG: Operation(lambda x, y: _log(x), lambda x, y, v: (1.0 / x,)),
    casadi.OP_SIN: Operation(
        lambda x, y: x.apply("llvm.sin", x), lambda x, y, v: (x.apply("llvm.cos", x),)
    ),
    casadi.OP_COS: Operation(
        lambda x, y: x.apply("llvm.cos", x), lambda x, y, v: (-x.apply("llvm.sin", x),)
    ),
    casadi.OP_CONSTPOW: Operation(lambda x, y: x**y, lambda x, y, v: (y * x ** (y - 1.0),)),
    casadi.OP_POW: Operation(
        lambda x, y: x**y, lambda x, y, v: (y * x ** (y - 1.0), x.where(">", 0.0, v * _log(x), 0.0))
    ),
}
