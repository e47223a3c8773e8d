"""One module for each format of sea file."""

__all__: list[str] = []
