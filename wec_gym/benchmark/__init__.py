"""The leaderboard's protocol, and the oracle that is its yardstick."""
