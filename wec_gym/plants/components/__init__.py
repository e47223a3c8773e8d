"""The parts that several plants share."""

__all__: list[str] = []
