"""A recorded step as a model of ONNX."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

import wec_gym
from wec_agents.rig.graph import ELEMENTWISE, SENSORS, STATE, Node, Program, Span

OPSET, _IR_VERSION = 13, 7  # Those of 2020, so that an old runtime will do.


def written(program: Program, name: str, metadata: Mapping[str, str]) -> bytes:
    writer = _Writer(program)
    inputs = [_vector(writer.names[number], program.nodes[number].size) for number in (SENSORS, STATE)]
    outputs = [_vector(output, span.size) for output, span in program.outputs.items()]
    model = helper.make_model(
        helper.make_graph(writer.operators, name, inputs, outputs, writer.constants),
        opset_imports=[helper.make_opsetid("", OPSET)],
        ir_version=_IR_VERSION,
        producer_name="wec-gym",
        producer_version=wec_gym.__version__,
    )
    helper.set_model_props(model, dict(metadata))
    onnx.checker.check_model(model, full_check=True)
    return bytes(model.SerializeToString())


def _vector(name: str, size: int) -> Any:
    return helper.make_tensor_value_info(name, TensorProto.FLOAT, [size])


class _Writer:
    def __init__(self, program: Program) -> None:
        self._nodes = program.nodes
        self.names = {SENSORS: "sensors", STATE: "state"}
        self.operators: list[Any] = []
        self.constants: list[Any] = []
        for number, node in program.nodes.items():
            if node.kind not in ("input", "constant"):
                self.names[number] = self._computed(node)
        for output, span in program.outputs.items():
            self.operators.append(helper.make_node("Identity", [self._read(span)], [output]))

    def _computed(self, node: Node) -> str:
        operands = [self._read(span) for span in node.operands]
        if node.kind == "concat":
            return self._applied("Concat", *operands, axis=0)
        if node.kind == "matmul":
            return self._applied("MatMul", *operands, self._constant(node.values))
        if node.kind == "where":
            operands[0] = self._applied("Cast", operands[0], to=TensorProto.BOOL)
        result = self._applied(ELEMENTWISE[node.kind][1], *operands)
        return (
            self._applied("Cast", result, to=TensorProto.FLOAT) if node.kind in ("less", "equal") else result
        )

    def _read(self, span: Span) -> str:
        node, stop = self._nodes[span.node], span.start + span.size
        if node.kind == "constant":
            return self._constant(node.values[span.start : stop])
        if span.size == node.size:
            return self.names[span.node]
        ends = (self._constant(np.array([end], np.int64)) for end in (span.start, stop))
        return self._applied("Slice", self.names[span.node], *ends)

    def _constant(self, values: Any) -> str:
        name = f"c{len(self.constants)}"
        self.constants.append(numpy_helper.from_array(values, name))
        return name

    def _applied(self, operator: str, *operands: str, **attributes: Any) -> str:
        name = f"v{len(self.operators)}"
        self.operators.append(helper.make_node(operator, operands, [name], **attributes))
        return name
