"""Expressions that record their own arithmetic, and can therefore be differentiated exactly.

An expression may carry indices, as d_i or sigma_ij do on paper, and `total` sums over them. The number of components
is not part of an expression, so one compiled form serves every mixture. Equal subexpressions are one object.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple

# What a value changes with. A kernel computes each value no more often than that requires.
CONSTANT, PER_STATE, PER_CALL = 0, 1, 2


class Index(NamedTuple):
    name: str
    space: str  # what it counts, such as "component"


class Expr:
    __slots__ = ("args", "detail", "indices", "key", "op", "stage")

    def __init__(
        self, op: str, args: tuple["Expr", ...], detail: Any, indices: tuple[Index, ...], stage: int, key: bytes
    ) -> None:
        self.op, self.args, self.detail, self.indices, self.stage, self.key = op, args, detail, indices, stage, key

    def __add__(self, other: "Value") -> "Expr":
        a, b = _ordered(self, other)
        if a.op == b.op == "number":
            return number(a.detail + b.detail)
        return b if a is ZERO else _node("add", (a, b))

    def __mul__(self, other: "Value") -> "Expr":
        a, b = _ordered(self, other)
        if a.op == "number" and b.op == "number":
            return number(a.detail * b.detail)
        if a.op == "number" and b.op == "mul" and b.args[0].op == "number":
            return a.detail * b.args[0].detail * b.args[1]
        return ZERO if a is ZERO else b if a is ONE else _node("mul", (a, b))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Expr":
        return self * -1

    def __sub__(self, other: "Value") -> "Expr":
        return self + -other

    def __rsub__(self, other: float) -> "Expr":
        return -self + other

    def __truediv__(self, other: "Value") -> "Expr":
        return self * (1 / other)

    def __rtruediv__(self, other: float) -> "Expr":
        # As a product with the reciprocal, which the derivatives share: division is the slow operation.
        return other * (number(1 / self.detail) if self.op == "number" else _node("reciprocal", (self,)))

    def __pow__(self, power: float) -> "Expr":
        if not isinstance(power, int):
            return exp(power * log(self))
        if power < 2:
            return self if power == 1 else ONE if power == 0 else (1 / self) ** -power
        return self ** (power // 2) * self ** (power - power // 2)

    def __getitem__(self, index: Index) -> "Expr":
        """An expression of one index, with another in its place: d[j] from d, which is d_i."""
        if self.indices in ((), (index,)):
            return self
        assert [own.space for own in self.indices] == [index.space]
        return self.args[0][index] if self.op == "alias" else _node("alias", (self,), index, [index])


Value = Expr | float
_NODES: dict[bytes, Expr] = {}


def _node(
    op: str, args: tuple[Expr, ...], detail: Any = None, indices: Iterable[Index] | None = None, stage: int = CONSTANT
) -> Expr:
    """The key follows from the structure alone, so it is the same in every process and can name cached code."""
    key = blake2b(f"{op}{detail}".encode() + b"".join(arg.key for arg in args), digest_size=12).digest()
    if key not in _NODES:
        own = {index for arg in args for index in arg.indices} if indices is None else indices
        latest = max([stage, *(arg.stage for arg in args)])
        _NODES.setdefault(key, Expr(op, args, detail, tuple(sorted(own)), latest, key))
    return _NODES[key]


def _ordered(a: Expr, b: Value) -> list[Expr]:
    return sorted((a, b if isinstance(b, Expr) else number(b)), key=lambda node: (node.op != "number", node.key))


def number(value: float) -> Expr:
    return _node("number", (), float(value) + 0.0)


ZERO, ONE = number(0), number(1)


def symbol(name: str, *indices: Index, stage: int = CONSTANT) -> Expr:
    """A named input; by default one of the model's constants. Its array has the indices in alphabetical order."""
    return _node("symbol", (), (name, indices, stage), indices, stage)


def exp(x: Expr) -> Expr:
    return _node("exp", (x,))


def log(x: Expr) -> Expr:
    return _node("log", (x,))


def sqrt(x: Expr) -> Expr:
    return _node("sqrt", (x,))


def total(x: Expr, *over: Index) -> Expr:
    return ZERO if x is ZERO else _node("total", (x,), over, set(x.indices) - set(over))


def polynomial(x: Expr, coefficients: Sequence[Value]) -> Expr:
    """Lowest power first."""
    result = ZERO
    for coefficient in reversed(coefficients):
        result = result * x + coefficient
    return result


def unbonded(strength: Expr) -> Expr:
    """The X_s that solve the law of mass action, 1/X_s = 1 + sum_t K_st X_t, for the matrix K."""
    return _node("unbonded", (strength,), None, strength.indices[:1])


def _response(strength: Expr, fractions: Expr, source: Expr) -> Expr:
    """The y_s that solve y_s/X_s^2 + sum_t K_st y_t = source_s, which is that law linearised."""
    return ZERO if source is ZERO else _node("response", (strength, fractions, source), None, fractions.indices)


def walk(outputs: Iterable[Expr], known: Mapping[Expr, Any] | frozenset[Expr] = frozenset()) -> Iterator[Expr]:
    """Each node once, after its arguments. The walk stops at, and leaves out, the `known` ones."""
    seen: set[Expr] = set()
    stack = [(node, False) for node in reversed(list(outputs))]
    while stack:
        node, expanded = stack.pop()
        if expanded:
            yield node
        elif node not in seen and node not in known:
            seen.add(node)
            stack += [(node, True), *((arg, False) for arg in reversed(node.args))]


def derivative(x: Expr, variable: Expr, direction: Expr = ONE) -> Expr:
    """dx/d(variable), with all that does not depend on the variable held. It may be any subexpression.

    For a variable with an index, `direction` gives the rate of each of its elements.
    """
    rates = {variable: direction}
    for node in walk([x], frozenset(rates)):
        inner = [rates[arg] for arg in node.args]
        rates[node] = ZERO if all(rate is ZERO for rate in inner) else _chain_rule(node, inner)
    return rates[x]


def _chain_rule(node: Expr, rates: list[Expr]) -> Expr:
    first, rate = node.args[0], rates[0]
    match node.op:
        case "add":
            return rate + rates[1]
        case "mul":
            other = node.args[1]
            return 2 * (first * rate) if first is other else rate * other + first * rates[1]
        case "reciprocal":
            return -(node * node * rate)
        case "exp":
            return node * rate
        case "log":
            return rate / first
        case "sqrt":
            return 0.5 * (rate / node)
        case "total":
            return total(rate, *node.detail)
        case "alias":
            return rate[node.detail]
    # The implicit function theorem, for the two solved quantities.
    partner = first.indices[1]
    source = -total(rate * node[partner], partner)
    if node.op == "unbonded":
        return _response(first, node, source)
    fractions = node.args[1]
    return _response(first, fractions, source + rates[2] + 2 * rates[1] * node / fractions**3)
