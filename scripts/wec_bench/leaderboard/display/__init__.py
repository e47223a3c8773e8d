"""A leaderboard's results as tables, pictures and pages. Nothing here runs a policy."""
