"""From sea files to seas."""

__all__: list[str] = []
