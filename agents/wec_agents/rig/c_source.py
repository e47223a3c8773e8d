"""A recorded step as statements of C99."""

import textwrap
from typing import Any, NamedTuple

import numpy as np

from wec_agents.rig.graph import ELEMENTWISE, SENSORS, STATE, Node, Program, Span

_LANES = 4  # At -O2, GCC vectorises only a loop whose count is a multiple of a register's floats.
_BYTES = 4


class Source(NamedTuple):
    """The constants at file scope, and the statements of the step, with the bytes that each part takes."""

    constants: str
    body: str
    constant_bytes: int
    stack_bytes: int


def literal(value: Any) -> str:
    """The shortest that gives the same float32."""
    return f"{np.float32(value)!s}f"


def written(program: Program) -> Source:
    constants, body, stage, constant_floats, stack_floats = [], [], "", 0, 0
    for number, node in program.nodes.items():
        if node.kind == "matmul" or (node.kind == "constant" and node.size > 1):
            values = node.values
            if node.kind == "matmul":
                values = np.pad(values, [(0, 0), (0, _width(node) - node.size)])
            constants.append(_array(f"c{number}", values))
            constant_floats += values.size
        if node.kind in ("input", "constant"):
            continue
        if node.stage != stage:
            stage = node.stage
            body += ["", f"/* {stage}. */"]
        body += _statements(program, number, node)
        stack_floats += _width(node)
    outputs = program.outputs
    body += _copy(program, "command", 0, outputs["command"])
    body += _copy(program, "state->memory", 0, outputs["next_state"])
    body.append(f"return (int){_read(program, outputs['status'])};")
    text = textwrap.indent("\n".join(body).strip(), "    ")
    return Source("\n".join(constants), text, _BYTES * constant_floats, _BYTES * stack_floats)


def _width(node: Node) -> int:
    return -(-node.size // _LANES) * _LANES if node.kind == "matmul" and node.size > 1 else node.size


def _array(name: str, values: Any) -> str:
    numbers = textwrap.fill(
        ", ".join(map(literal, values.flat)),
        110,
        initial_indent="    ",
        subsequent_indent="    ",
        break_on_hyphens=False,
    )
    return f"static const float {name}[{values.size}] = {{\n{numbers}\n}};"


def _read(program: Program, span: Span, index: str = "i") -> str:
    node = program.nodes[span.node]
    if node.kind == "constant" and node.size == 1:
        return literal(node.values[0])
    own = f"{'c' if node.kind == 'constant' else 'v'}{span.node}"
    name = {SENSORS: "sensors", STATE: "state->memory"}.get(span.node, own)
    if span.size == 1:
        return f"{name}[{span.start}]"
    return f"{name}[{span.start} + {index}]" if span.start else f"{name}[{index}]"


def _assignment(name: str, start: int, size: int, expression: str) -> str:
    if size == 1:
        return f"{name}[{start}] = {expression};"
    return f"for (int i = 0; i < {size}; ++i) {name}[{f'{start} + ' * bool(start)}i] = {expression};"


def _copy(program: Program, name: str, start: int, span: Span) -> list[str]:
    return [_assignment(name, start, span.size, _read(program, span))]


def _statements(program: Program, number: int, node: Node) -> list[str]:
    name, width = f"v{number}", _width(node)
    if node.kind == "matmul":
        (vector,) = node.operands
        return [
            f"float {name}[{width}] = {{0.0f}};",
            f"for (int row = 0; row < {vector.size}; ++row)",
            f"    for (int i = 0; i < {width}; ++i) "
            f"{name}[i] += {_read(program, vector, 'row')} * c{number}[{width} * row + i];",
        ]
    lines = [f"float {name}[{width}];"]
    if node.kind != "concat":
        expression = ELEMENTWISE[node.kind][0].format(*(_read(program, span) for span in node.operands))
        return [f"{lines[0]} {_assignment(name, 0, width, expression)}"]
    start = 0
    for span in node.operands:
        lines += _copy(program, name, start, span)
        start += span.size
    return lines
