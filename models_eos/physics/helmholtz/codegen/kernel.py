"""A Program as machine code: `void kernel(double *work, int64 *table, int64 task)`.

It is written through Numba's extension interface, with a vector in place of each number. That takes a fraction of the
time that compiling generated Python would, and does not leave vectorisation to chance.

The table holds the addresses of the two solvers in `mass_action`, the row of their scratch space, the size of each
index space, and the first row of each slot.
"""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from hashlib import blake2b
from typing import Any

from llvmlite import ir  # type: ignore[import-untyped]
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from models_eos.physics.core.compiling import c_function

from .expression import Expr, Index
from .layout import LANES
from .schedule import SOLVED, Program, Step, Task, stored_as

SCRATCH, SIZES = len(SOLVED), len(SOLVED) + 1  # places in the table
_INT, _DOUBLE = ir.IntType(64), ir.DoubleType()
_VECTOR = ir.VectorType(_DOUBLE, LANES)
_ROWS = _DOUBLE.as_pointer()
_KERNEL = ir.FunctionType(ir.VoidType(), [_ROWS, _INT.as_pointer(), _INT])
_SOLVER = ir.FunctionType(ir.VoidType(), [_INT, *[_ROWS] * 5])
_FUSED = ("contract",)  # a * b + c may be one instruction; nothing else is reordered
_PROGRAMS: dict[str, Program] = {}


class _Writer:
    def __init__(self, builder: Any, program: Program, work: Any, table: Any) -> None:
        self.builder, self.program, self.work, self.table = builder, program, work, table
        self.counters: dict[Index, Any] = {}
        self.values: dict[Expr, Any] = {}

    def task(self, task: Task) -> None:
        for step in task.steps:
            (self.call if step.nodes[0].op in SOLVED else self.loop)(step)
        for row, node in task.outputs.items():
            self.store(self.value(node), self.row(_INT(row)))

    def loop(self, step: Step) -> None:
        for node in step.nodes:
            if node.op == "total":
                with self.over(node.indices):
                    self.store(_VECTOR([0.0] * LANES), self.place(node))
        with self.over(step.indices):
            for node in step.nodes:
                args = [self.value(arg) for arg in node.args]
                if node.op == "total":
                    self.store(self.builder.fadd(self.load(node), args[0], flags=_FUSED), self.place(node))
                    continue
                self.values[node] = self.operation(node.op, args)
                if node in self.program.slots:
                    self.store(self.values[node], self.place(node))

    def call(self, step: Step) -> None:
        [node] = step.nodes
        operands = [node, *node.args, *node.args * 2][:4]  # both solvers take the longer list of arguments
        rows = [self.row(row) for row in (*map(self.first_row, operands), self.entry(SCRATCH))]
        solver = self.builder.inttoptr(self.entry(SOLVED.index(node.op)), _SOLVER.as_pointer())
        self.builder.call(solver, [self.size(node.indices[0]), *rows])

    def operation(self, op: str, args: list[Any]) -> Any:
        if op in ("add", "mul"):
            return getattr(self.builder, f"f{op}")(*args, flags=_FUSED)
        if op == "reciprocal":
            return self.builder.fdiv(_VECTOR([1.0] * LANES), *args)
        signature, name = ir.FunctionType(_VECTOR, [_VECTOR]), f"llvm.{op}.v{LANES}f64"
        return self.builder.call(cgutils.get_or_insert_function(self.builder.module, signature, name), args)

    @contextmanager
    def over(self, indices: Sequence[Index]) -> Iterator[None]:
        outer = self.values
        if indices:
            self.values = dict(outer)
        with ExitStack() as loops:
            for index in indices:
                self.counters[index] = loops.enter_context(cgutils.for_range(self.builder, self.size(index))).index
            yield
        self.values = outer

    def value(self, node: Expr) -> Any:
        if node not in self.values:
            self.values[node] = _VECTOR([node.detail] * LANES) if node.op == "number" else self.load(node)
        return self.values[node]

    def load(self, node: Expr) -> Any:
        return self.builder.load(self.builder.bitcast(self.place(node), _VECTOR.as_pointer()), align=8)

    def store(self, value: Any, place: Any) -> None:
        self.builder.store(value, self.builder.bitcast(place, _VECTOR.as_pointer()), align=8)

    def place(self, node: Expr) -> Any:
        offset = _INT(0)
        for index in node.indices:
            offset = self.builder.add(self.builder.mul(offset, self.size(index)), self.counters[index])
        return self.row(self.builder.add(self.first_row(node), offset))

    def first_row(self, node: Expr) -> Any:
        return self.entry(SIZES + len(self.program.spaces) + self.program.slots[stored_as(node)])

    def size(self, index: Index) -> Any:
        return self.entry(SIZES + self.program.spaces.index(index.space))

    def entry(self, position: int) -> Any:
        return self.builder.load(self.builder.gep(self.table, [_INT(position)]))

    def row(self, row: Any) -> Any:
        return self.builder.gep(self.work, [self.builder.mul(row, _INT(LANES))])


@intrinsic(prefer_literal=True)
def _body(_: Any, name: Any, work: Any, table: Any, task: Any) -> Any:
    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        program = _PROGRAMS[name.literal_value]
        for number, steps in program.tasks.items():
            with builder.if_then(builder.icmp_signed("==", args[3], _INT(number))):
                _Writer(builder, program, args[1], args[2]).task(steps)
        return context.get_dummy_value()

    return types.void(name, work, table, task), write


def compile_kernel(program: Program) -> Any:
    """The compiled function, from Numba's cache if it is there. It must be kept alive while its address is in use."""
    name = f"kernel_{blake2b(program.digest, digest_size=10).hexdigest()}"
    _PROGRAMS[name] = program

    def kernel(work: Any, table: Any, task: int) -> None:
        _body(name, work, table, task)

    kernel.__name__ = kernel.__qualname__ = name  # which gives it cache files of its own
    signature = types.void(types.CPointer(types.float64), types.CPointer(types.int64), types.int64)
    return c_function(kernel, signature)


@intrinsic
def run(_: Any, engine: Any, task: Any) -> Any:
    """`run(engine, task)`, from compiled code."""

    def write(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address, table, work = (builder.extract_value(args[0], position) for position in range(3))
        table, work = (context.make_array(engine[n])(context, builder, a).data for n, a in ((1, table), (2, work)))
        builder.call(builder.inttoptr(address, _KERNEL.as_pointer()), [work, table, args[1]])
        return context.get_dummy_value()

    return types.void(engine, types.int64), write
