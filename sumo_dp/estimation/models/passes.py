"""The three passes over a tape: for values, for tangents and for adjoints.

Numba vectorises a loop only after checks that cost more than one instruction of a tape. So these
loops are written for LLVM directly, which maps them to whatever vectors the processor has.
"""

import threading
from collections.abc import Callable
from functools import reduce
from operator import add
from pathlib import Path
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from sumo_dp.estimation.models import operations
from sumo_dp.estimation.models.kernels import Arguments, Result, kernel
from sumo_dp.estimation.models.operations import OPERATIONS, Operation, Vector
from sumo_dp.units import Floats, Ints

LANES = 16
"""Columns that go through a tape together."""
_LINE = 64
"""Bytes in a line of the processor's cache."""
_CHECKSUM = crc32(Path(__file__).read_bytes() + Path(operations.__file__).read_bytes())
_THREAD = threading.local()

Code = NDArray[np.uint32]
"""Numbers of slots. Unsigned ones need no check for an index from the end."""


def tape_kernel(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A kernel that holds these passes. Its name has their checksum, since Numba's cache notices
    changes in the kernel's own file alone."""
    function.__qualname__ += f"_{_CHECKSUM:x}"
    return kernel(function)


def workspace(slots: int) -> Floats:
    """At least so many rows of `LANES`, which hold what this thread's last caller left there.

    All tapes share it, so it stays in the cache however many sections a road has. No vector
    straddles two lines, which would be slow.
    """
    rows: Floats | None = getattr(_THREAD, "rows", None)
    if rows is None or len(rows) < slots:
        spare = np.zeros(slots * LANES + _LINE)
        aligned = spare[-spare.ctypes.data % _LINE // spare.itemsize :]
        _THREAD.rows = rows = aligned[: slots * LANES].reshape(slots, LANES)
    return rows


class _Slots(NamedTuple):
    """Where an instruction's result (0) and operands (1 and 2) lie in one array."""

    builder: Any
    pointers: list[Any]

    def read(self, which: int) -> Vector:
        return Vector(self.builder, self.builder.load(self.pointers[which], align=8))

    def write(self, which: int, vector: Vector) -> None:
        self.builder.store(vector.value, self.pointers[which], align=8)


def _over_a_run(step: Callable[..., None]) -> Any:
    """Compiles `step` into a loop for each operation, and a choice between those loops.

    The compiled function takes a row of `runs`, and pairs of `code` and an array. It gives `step`
    the operation, and the slots in each array. All arrays must be in C order.
    """

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        operation, first, last, pairs = given
        index, starts = first.type, []
        for number, kinds in enumerate(signature.args[3]):
            code, array = (
                context.make_array(kind)(context, builder, value).data
                for kind, value in zip(
                    kinds,
                    cgutils.unpack_tuple(builder, builder.extract_value(pairs, number)),
                    strict=True,
                )
            )
            vector = ir.VectorType(ir.DoubleType(), 1 if kinds[1].ndim == 1 else LANES)
            starts.append((code, builder.bitcast(array, vector.as_pointer())))

        def slots(code: Any, array: Any, row: Any) -> _Slots:
            entries = (builder.add(builder.mul(row, index(3)), index(k)) for k in range(3))
            numbers = (builder.load(builder.gep(code, [entry])) for entry in entries)
            return _Slots(builder, [builder.gep(array, [builder.zext(n, index)]) for n in numbers])

        switch = builder.switch(operation, done := builder.append_basic_block())
        for number, rules in OPERATIONS.items():
            switch.add_case(number, case := builder.append_basic_block())
            builder.position_at_end(case)
            with cgutils.for_range_slice(builder, first, last, index(1)) as (row, _):
                step(rules, *(slots(*start, row) for start in starts))
            builder.branch(done)
        builder.position_at_end(done)

    def typed(context: Any, operation: Any, first: Any, last: Any, pairs: Any) -> Any:
        if all(array.layout == "C" for pair in pairs for array in pair):
            return types.void(types.intp, types.intp, types.intp, pairs), generate

    return intrinsic(typed)


@_over_a_run
def _evaluate(operation: Operation, values: _Slots) -> None:
    values.write(0, operation.value(values.read(1), values.read(2)))


@_over_a_run
def _push_forward(operation: Operation, values: _Slots, tangents: _Slots) -> None:
    partials = operation.partials(values.read(1), values.read(2), values.read(0))
    operands = (tangents.read(which) for which in (1, 2))
    terms = (tangent * tangent.like(by) for by, tangent in zip(partials, operands, strict=False))
    tangents.write(0, reduce(add, terms))


@_over_a_run
def _pull_back(operation: Operation, values: _Slots, adjoints: _Slots) -> None:
    partials = operation.partials(values.read(1), values.read(2), values.read(0))
    adjoint = adjoints.read(0)
    for which, by in enumerate(partials, 1):
        adjoints.write(which, adjoints.read(which) + adjoint * by)


@tape_kernel
def evaluate(runs: Ints, code: Code, values: Floats) -> None:
    """`values` has a number, or a row of `LANES`, in each slot."""
    for run in range(len(runs)):
        _evaluate(runs[run, 0], runs[run, 1], runs[run, 2], ((code, values),))


@tape_kernel
def push_forward(runs: Ints, code: Code, values: Floats, packed: Code, tangents: Floats) -> None:
    """Carry a row of `LANES` directions from the arguments to the results."""
    pairs = (code, values), (packed, tangents)
    for run in range(len(runs)):
        _push_forward(runs[run, 0], runs[run, 1], runs[run, 2], pairs)


@tape_kernel
def pull_back(runs: Ints, code: Code, values: Floats, adjoints: Floats) -> None:
    """Carry the derivatives of a scalar from the results to the arguments."""
    pairs = (code, values), (code, adjoints)
    for run in range(len(runs) - 1, -1, -1):
        _pull_back(runs[run, 0], runs[run, 1], runs[run, 2], pairs)


def _copy_lanes(context: Any, target: Any, to: Any, source: Any, start: Any) -> Any:
    """Copy `LANES` numbers between arrays in C order, at these flat indices."""

    def generate(context: Any, builder: Any, signature: Any, given: Any) -> None:
        into, out_of = (
            builder.gep(context.make_array(kind)(context, builder, array).data, [index])
            for kind, array, index in ((target, *given[:2]), (source, *given[2:]))
        )
        cgutils.raw_memcpy(builder, into, out_of, given[1].type(LANES), 8)

    return types.void(target, types.intp, source, types.intp), generate


copy_lanes: Any = intrinsic(_copy_lanes)
