"""The seas that files become. Nothing here parses."""

__all__: list[str] = []
