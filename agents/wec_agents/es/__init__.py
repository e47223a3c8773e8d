"""The evolution strategy."""

__all__: list[str] = []
