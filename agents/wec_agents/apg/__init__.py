"""Analytic policy gradient: backpropagation through the plant."""

__all__: list[str] = []
