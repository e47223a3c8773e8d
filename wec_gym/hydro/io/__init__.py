"""From coefficient files to devices."""

__all__: list[str] = []
