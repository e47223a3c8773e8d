"""NumPy code, recorded as a list of operations on vectors of float32.

A `Traced` array holds the address of each of its numbers. Indexing, reshaping, joining and broadcasting only rearrange
addresses, so a back end needs no shapes. A truth value is 0 or 1.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import NDArray

SENSORS, STATE = 0, 1
"""The nodes that are inputs."""
ELEMENTWISE = {
    "add": ("{} + {}", "Add"),
    "subtract": ("{} - {}", "Sub"),
    "multiply": ("{} * {}", "Mul"),
    "divide": ("{} / {}", "Div"),
    "maximum": ("{0} > {1} ? {0} : {1}", "Max"),
    "minimum": ("{0} < {1} ? {0} : {1}", "Min"),
    "less": ("{} < {} ? 1.0f : 0.0f", "Less"),
    "equal": ("{} == {} ? 1.0f : 0.0f", "Equal"),
    "where": ("{} != 0.0f ? {} : {}", "Where"),
    "absolute": ("fabsf({})", "Abs"),
    "sqrt": ("sqrtf({})", "Sqrt"),
    "tanh": ("tanhf({})", "Tanh"),
    "power": ("powf({}, {})", "Pow"),
}
"""By NumPy's name, the expression in C and the operator of ONNX."""
_STRIDE = 2**32  # An address is its node times this, plus its place in that node.
_LARGEST = float(np.finfo(np.float32).max)
_DERIVED: dict[str, Callable[..., Any]] = {
    "negative": lambda values: -1.0 * values,
    "square": lambda values: values * values,
    "greater": lambda first, second: np.less(second, first),
    "bitwise_and": np.minimum,
    "bitwise_or": np.maximum,
    "invert": lambda truth: 1.0 - truth,
    "sign": lambda values: (values > 0.0) - (values < 0.0),
    "copysign": lambda size, sign: np.where(sign < 0.0, -abs(size), abs(size)),
    "clip": lambda values, low, high: np.minimum(np.maximum(values, low), high),
}
# It is not NumPy itself, so `packs.anywhere` skips no work.
_NAMESPACE = SimpleNamespace(**vars(np))


class Span(NamedTuple):
    """Neighbouring numbers of one node. A single one stands for as many as its operation needs."""

    node: int
    start: int
    size: int


@dataclass(frozen=True, eq=False)
class Node:
    """An operation, and the vector that it gives.

    Attributes:
        kind: One of `ELEMENTWISE`, or `input`, `constant`, `concat` or `matmul`.
        values: A constant's, or the [input, output] matrix of a `matmul`.
        stage: What it is a part of, in words.
    """

    kind: str
    size: int
    operands: tuple[Span, ...] = ()
    values: Any = None
    stage: str = ""


class Program(NamedTuple):
    """The `nodes` by number, each after its operands, and the spans of `command`, `status` and `next_state`."""

    nodes: dict[int, Node]
    outputs: dict[str, Span]


class Graph:
    """One step in the making.

    Attributes:
        stage: Names the operations that follow.
    """

    def __init__(self, sensors: int) -> None:
        self._nodes: list[Node] = []
        self._later: dict[str, Any] = {}
        self._recalled: list[str] = []
        self.stage = ""
        self.sensors = self._added("input", sensors)
        self._added("input", 0)

    def recall(self, name: str, size: int) -> Any:
        """What the last step chose to `keep` by this name. It is zero after a reset."""
        state = self._nodes[STATE]
        self._nodes[STATE] = replace(state, size=state.size + size)
        self._recalled.append(name)
        return Traced(self, STATE * _STRIDE + state.size + np.arange(size))

    def keep(self, name: str, values: Any) -> None:
        self._later[name] = values.reshape(-1)

    def finished(self, **outputs: Any) -> Program:
        """Without the nodes that no output needs."""
        self.stage = "Gather the results"
        outputs["next_state"] = np.concatenate([self._later[name] for name in self._recalled])
        spans = {name: self._span(values.addresses) for name, values in outputs.items()}
        needed = {SENSORS, STATE, *(span.node for span in spans.values())}
        for number in reversed(range(len(self._nodes))):
            if number in needed:
                needed.update(span.node for span in self._nodes[number].operands)
        return Program({number: self._nodes[number] for number in sorted(needed)}, spans)

    def addresses(self, values: Any) -> NDArray[np.int64]:
        if isinstance(values, Traced):
            return values.addresses
        # C99 has no literal for the infinity that stands for no limit.
        numbers = np.clip(np.asarray(values, float), -_LARGEST, _LARGEST).astype(np.float32)
        return self._added("constant", numbers.size, (), numbers.ravel()).addresses.reshape(numbers.shape)

    def elementwise(self, kind: str, *operands: Any) -> "Traced":
        spread = np.broadcast_arrays(*map(self.addresses, operands))
        if not spread[0].size:
            return Traced(self, spread[0])
        spans = tuple(self._span(each.flat[:1] if np.ptp(each) == 0 else each) for each in spread)
        result = self._added(kind, max(span.size for span in spans), spans)
        return Traced(self, np.resize(result.addresses, spread[0].shape))

    def matmul(self, matrix: Any, vector: "Traced") -> "Traced":
        """A constant `matrix` times a vector, or times a column."""
        rows = np.ascontiguousarray(matrix.T, np.float32)
        product = self._added("matmul", len(matrix), (self._span(vector.addresses),), rows)
        return product.reshape(len(matrix), *vector.shape[1:])

    def _span(self, addresses: NDArray[np.int64]) -> Span:
        """Numbers that lie apart are first copied together."""
        flat = addresses.ravel()
        runs = np.split(flat, np.flatnonzero(np.diff(flat) != 1) + 1)
        spans = tuple(Span(*divmod(int(run[0]), _STRIDE), len(run)) for run in runs)
        return spans[0] if len(spans) == 1 else self._span(self._added("concat", flat.size, spans).addresses)

    def _added(self, kind: str, size: int, operands: tuple[Span, ...] = (), values: Any = None) -> "Traced":
        self._nodes.append(Node(kind, size, operands, values, self.stage))
        return Traced(self, (len(self._nodes) - 1) * _STRIDE + np.arange(size))


class Traced(NDArrayOperatorsMixin):
    """An array whose values are not yet known. What it cannot record raises a `TypeError`."""

    def __init__(self, graph: Graph, addresses: Any) -> None:
        self._graph = graph
        self.addresses: NDArray[np.int64] = np.asarray(addresses)
        self.shape = self.addresses.shape

    def __len__(self) -> int:
        return len(self.addresses)

    def __getitem__(self, index: Any) -> "Traced":
        return Traced(self._graph, self.addresses[index])

    def __iter__(self) -> Iterator["Traced"]:
        return (self[index] for index in range(len(self)))

    def __bool__(self) -> bool:
        raise TypeError("a recorded step cannot branch on its values; use np.where")

    def reshape(self, *shape: int) -> "Traced":
        return Traced(self._graph, self.addresses.reshape(shape))

    def clip(self, low: Any, high: Any) -> Any:
        return _DERIVED["clip"](self, low, high)

    def sum(self, axis: int = 0) -> Any:
        return reduce(operator.add, Traced(self._graph, np.moveaxis(self.addresses, axis, 0)))

    def __array_namespace__(self) -> Any:
        return _NAMESPACE

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, out: Any = None) -> Any:
        """`out` comes from `+=` and the like, whose result takes the name."""
        return self._recorded(ufunc.__name__, operands) if method == "__call__" else NotImplemented

    def __array_function__(self, function: Any, types: Any, arguments: Sequence[Any], named: Any) -> Any:
        return NotImplemented if named else self._recorded(function.__name__, arguments)

    def _recorded(self, name: str, operands: Sequence[Any]) -> Any:
        if name in _DERIVED:
            return _DERIVED[name](*operands)
        if name in ELEMENTWISE:
            return self._graph.elementwise(name, *operands)
        if name == "concatenate":
            return Traced(self._graph, np.concatenate([self._graph.addresses(part) for part in operands[0]]))
        if name == "matmul" and not isinstance(operands[0], Traced):
            return self._graph.matmul(*operands)
        return NotImplemented
