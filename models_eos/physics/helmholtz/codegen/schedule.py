"""From a Helmholtz energy to the loops that compute it and its derivatives."""

from collections.abc import Sequence
from dataclasses import dataclass
from hashlib import blake2b

from . import layout
from .expression import CONSTANT, PER_CALL, PER_STATE, Expr, Index, derivative, symbol, walk

i, j, k = (Index(name, "component") for name in "ijk")
T = symbol("temperature", stage=PER_STATE)  # K
x = symbol("mole_fractions", i, stage=PER_STATE)
rho = symbol("density", stage=PER_CALL)  # mol/m3
DIRECTION = symbol("direction", i, stage=PER_CALL)

SOLVED = ("unbonded", "response")  # computed by a call, for all indices at once
UNSCHEDULED = ("number", "symbol", "alias")


@dataclass(frozen=True)
class Step:
    """One nest of loops, and the nodes that its body computes; or one call."""

    indices: tuple[Index, ...]
    nodes: list[Expr]


@dataclass(frozen=True)
class Task:
    steps: list[Step]
    outputs: dict[int, Expr]  # by row


class Program:
    """`slots` numbers the values that live in the workspace: inputs, and whatever outlasts its loop."""

    def __init__(self, energy: Expr, limit: Expr) -> None:
        by_rho, by_t = derivative(energy, rho), derivative(energy, T)
        mechanical = {layout.A_R: rho * by_rho, layout.A_RR: rho**2 * derivative(by_rho, rho)}
        thermal = {
            layout.A_T: T * by_t,
            layout.A_TT: T**2 * derivative(by_t, T),
            layout.A_RT: rho * T * derivative(by_rho, T),
        }
        outputs = {
            layout.PRESSURE: mechanical,
            layout.ENERGY: {layout.A: energy},
            layout.THERMAL: mechanical | thermal,
            layout.COMPOSITION: {layout.A_X: derivative(energy, x, DIRECTION)},
        }
        roots = [limit, *(node for wanted in outputs.values() for node in wanted.values())]
        self.digest = blake2b(b"".join(node.key for node in roots), digest_size=12).digest()
        nodes = list(walk(roots))
        self.slots = {node: n for n, node in enumerate(dict.fromkeys([x, DIRECTION, T, rho, *_symbols(nodes)]))}
        self.spaces = sorted({index.space for node in [x, *nodes] for index in node.indices})

        constants = [node for node in nodes if node.stage == CONSTANT]
        per_state = [node for node in walk([limit, energy, *mechanical.values()]) if node.stage == PER_STATE]
        hoisted = frozenset(constants + per_state)
        self.tasks = {
            layout.SETUP: self._task(constants, {}, frozenset()),
            layout.PREPARE: self._task(per_state, {layout.LIMIT: limit}, frozenset(constants)),
            **{task: self._task([], wanted, hoisted) for task, wanted in outputs.items()},
        }

    def _task(self, extra: Sequence[Expr], outputs: dict[int, Expr], known: frozenset[Expr]) -> Task:
        """Put each node in the earliest loop that has its indices and follows whatever it must wait for."""
        places: dict[Expr, tuple[int, tuple[Index, ...]]] = {}
        steps: dict[tuple, Step] = {}
        for node in walk([*extra, *outputs.values()], known):
            if node.op in UNSCHEDULED:
                continue
            indices = tuple(sorted({*node.indices, *node.detail})) if node.op == "total" else node.indices
            level = 0
            for arg in node.args:
                if (source := stored_as(arg)) in places:
                    alongside = places[source][1] == indices and arg.op not in ("alias", "total", *SOLVED)
                    level = max(level, places[source][0] + (not alongside or node.op in SOLVED))
            places[node] = (level, indices)
            steps.setdefault((level, indices, node.op in SOLVED and node), Step(indices, [])).nodes.append(node)

            if node.op in ("total", *SOLVED):
                self._keep(node)
            for source in map(stored_as, node.args):
                # A value with no index is computed outside every loop, so it stays at hand for the rest of the task.
                if source not in places or (source.indices and places[source] != places[node]):
                    self._keep(source)
        for node in outputs.values():
            if node not in places:
                self._keep(node)
        return Task([steps[place] for place in sorted(steps, key=lambda place: place[:2])], outputs)

    def _keep(self, node: Expr) -> None:
        if node.op != "number":
            self.slots.setdefault(node, len(self.slots))


def stored_as(node: Expr) -> Expr:
    """The node whose place in the workspace holds this one's values."""
    return node.args[0] if node.op == "alias" else node


def _symbols(nodes: Sequence[Expr]) -> list[Expr]:
    return [node for node in nodes if node.op == "symbol"]
