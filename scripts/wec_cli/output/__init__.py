"""What the commands print and draw."""

__all__: list[str] = []
