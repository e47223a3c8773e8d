"""The leaderboard and the published studies. Nothing here prints."""

__all__: list[str] = []
