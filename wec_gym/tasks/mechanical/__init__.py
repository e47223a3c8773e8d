"""What the tasks of a mechanism with PTOs share."""

__all__: list[str] = []
