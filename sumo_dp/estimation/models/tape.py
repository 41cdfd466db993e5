"""A CasADi function as its list of scalar instructions, which cached Numba kernels run.

Nothing is compiled for a road. The instructions are sorted into runs of one operation, so a kernel
chooses once for each run, where CasADi's own interpreter chooses for each instruction.
"""

from functools import cached_property

import casadi
import numpy as np

from sumo_dp.estimation.models.kernels import kernel
from sumo_dp.estimation.models.operations import OPERATIONS
from sumo_dp.estimation.models.passes import Code, evaluate, pull_back, tape_kernel
from sumo_dp.units import Floats, Ints

_SORTED_TOGETHER = 5000
"""Instructions. More make longer runs, but leave more results waiting than the cache holds."""
_MOVES = casadi.OP_INPUT, casadi.OP_OUTPUT, casadi.OP_CONST


class Tape:
    """Of an `SX` function with one dense result. Its arguments are taken as one, end to end.

    Each argument's entry, constant and instruction has a number, in that order. A row of `code`
    holds those of an instruction and its operands, a row of `runs` an operation and its range of
    `code`, and `results` those of the function's result. No instruction of a run reads another.
    """

    def __init__(self, function: casadi.Function) -> None:
        starts = np.cumsum([0, *map(function.nnz_in, range(function.n_in()))]).tolist()
        self.function, self.size = function, starts[-1]
        operations = [*map(function.instruction_id, range(function.n_instructions()))]
        if unknown := {*operations} - {*OPERATIONS, *_MOVES}:
            raise NotImplementedError(f"CasADi's operations {sorted(unknown)} cannot be taped")
        first = self.size + operations.count(casadi.OP_CONST)
        held, results = [0] * function.sz_w(), [0] * function.nnz_out(0)
        constants, listed = list[float](), list[int]()
        for k, operation in enumerate(operations):
            read, written = function.instruction_input(k), function.instruction_output(k)
            if operation == casadi.OP_OUTPUT:
                results[written[1]] = held[read[0]]
            elif operation == casadi.OP_INPUT:
                held[written[0]] = starts[read[0]] + read[1]
            elif operation == casadi.OP_CONST:
                held[written[0]] = self.size + len(constants)
                constants.append(function.instruction_constant(k))
            else:
                listed += operation, held[read[0]], held[read[-1]]
                held[written[0]] = first + len(listed) // 3 - 1
        table = np.array(listed, np.int64).reshape(-1, 3)
        ranks = _depths(table, first) * (max(OPERATIONS) + 1) + table[:, 0]
        order = np.argsort(ranks, kind="stable")
        table, numbers = table[order], np.concatenate([np.arange(first), first + np.argsort(order)])
        ends = np.flatnonzero(np.diff(ranks[order], prepend=-1, append=-1))
        self.runs = np.column_stack([table[ends[:-1], 0], ends[:-1], ends[1:]])
        code = np.column_stack([first + np.arange(len(table)), numbers[table[:, 1:]]])
        self.code, self.results = code.astype(np.uint32), numbers[results].astype(np.uint32)
        self.constants = np.array(constants)

    def __call__(self, arguments: Floats, chained: bool = False) -> Floats:
        """The result for each row of arguments.

        If `chained`, each row's result replaces the start of the next row, in `arguments` itself.
        """
        return _results(self.runs, self.code, self.constants, self.results, arguments, chained)

    def values(self, arguments: Floats) -> Floats:
        """Every numbered value."""
        values = np.concatenate([arguments, self.constants, np.empty(len(self.code))])
        evaluate(self.runs, self.code, values)
        return values

    def pulled_back(self, arguments: Floats, seeds: Floats, chained: bool = False) -> Floats:
        """The derivatives of a scalar by the rows of arguments, from `seeds`: by their results.

        A chain's arguments must be as its evaluation left them. Each row is evaluated again, which
        is quicker than fetching the values of a long chain from memory.
        """
        tape = self.runs, self.code, self.constants, self.results
        return _pulled_back(*tape, arguments, seeds, chained)

    @cached_property
    def packed(self) -> tuple[Code, Code, int]:
        """`code` and `results` with each number reused once its value is spent, and their count."""
        return _packed(self.code, self.results, self.size + len(self.constants))


@kernel
def _depths(table: Ints, first: int) -> Ints:
    """A rank for each instruction that is above those of its operands."""
    depths, floor = np.zeros(first + len(table), np.int64), 0
    for k in range(len(table)):
        floor = floor if k % _SORTED_TOGETHER else k
        depths[first + k] = 1 + max(floor, depths[table[k, 1]], depths[table[k, 2]])
    return depths[first:]


@kernel
def _packed(code: Code, results: Code, first: int) -> tuple[Code, Code, int]:
    slots, last_read = np.arange(first + len(code)), np.zeros(first + len(code), np.int64)
    for k in range(len(code)):
        last_read[code[k, 1]] = last_read[code[k, 2]] = k
    last_read[:first] = -1
    for number in results:
        last_read[number] = -1
    packed, free, count = np.empty_like(code), [0 for _ in range(0)], first
    for k in range(len(code)):
        if not free:
            free.append(count)
            count += 1
        slots[code[k, 0]] = free.pop()
        for column in range(3):
            packed[k, column] = slots[code[k, column]]
        for number in (code[k, 1], code[k, 2]):
            if last_read[number] == k:
                last_read[number] = -1
                free.append(slots[number])
    return packed, slots[results].astype(np.uint32), count


@kernel
def _blank_values(size: int, constants: Floats, code: Code) -> Floats:
    values = np.empty(size + len(constants) + len(code))
    for k in range(len(constants)):  # assigning to a slice would take two seconds to compile
        values[size + k] = constants[k]
    return values


@tape_kernel
def _results(
    runs: Ints, code: Code, constants: Floats, results: Code, arguments: Floats, chained: bool
) -> Floats:
    count, size = arguments.shape
    found, values = np.empty((count, len(results))), _blank_values(size, constants, code)
    for row in range(count):
        for k in range(len(results) if chained and row else 0):
            arguments[row, k] = found[row - 1, k]
        for k in range(size):
            values[k] = arguments[row, k]
        evaluate(runs, code, values)
        for k in range(len(results)):
            found[row, k] = values[results[k]]
    return found


@tape_kernel
def _pulled_back(
    runs: Ints,
    code: Code,
    constants: Floats,
    results: Code,
    arguments: Floats,
    seeds: Floats,
    chained: bool,
) -> Floats:
    count, size = arguments.shape
    found, values = np.empty((count, size)), _blank_values(size, constants, code)
    adjoints = np.empty(len(values))
    for row in range(count - 1, -1, -1):
        for k in range(size):
            values[k] = arguments[row, k]
        evaluate(runs, code, values)
        adjoints[:] = 0.0
        carries = chained and row + 1 < count
        for k in range(len(results)):
            adjoints[results[k]] += seeds[row, k] + (found[row + 1, k] if carries else 0.0)
        pull_back(runs, code, values, adjoints)
        for k in range(size):
            found[row, k] = adjoints[k]
    return found
