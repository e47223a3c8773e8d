"""The control laws, by method."""

__all__: list[str] = []
