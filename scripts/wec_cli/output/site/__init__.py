"""The report of `wec-gym site`."""

__all__: list[str] = []
