"""The wave shadow behind a row of converters."""

__all__: list[str] = []
