"""An agent as C or ONNX. `step` says once what it does, `graph` records that, and two back ends write it."""
