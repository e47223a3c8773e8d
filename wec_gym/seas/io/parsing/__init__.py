"""From bytes to cells, column names and dates."""

__all__: list[str] = []
