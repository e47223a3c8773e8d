"""The leaderboard's protocol, and the oracle that is its yardstick."""

__all__: list[str] = []
