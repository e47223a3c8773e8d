"""The task for a user's own device."""

__all__: list[str] = []
