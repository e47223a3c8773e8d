"""The leaderboard: running the suite, and reporting its results."""

__all__: list[str] = []
