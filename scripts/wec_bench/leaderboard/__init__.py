"""The leaderboard: running the suite, and reporting its results."""
