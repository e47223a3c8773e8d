"""Ranges of seeds that never meet. An env's own seeds, which training uses, lie from 2**52 up."""

_RANGE = 2**32


def _seeds(block: int, episodes: int) -> list[int]:
    return list(range(block * _RANGE, block * _RANGE + episodes))


def tuning_seeds(episodes: int) -> list[int]:
    """For choosing a baseline's settings."""
    return _seeds(1001, episodes)


def validation_seeds(episodes: int) -> list[int]:
    """For choosing among trained agents."""
    return _seeds(1002, episodes)


def leaderboard_seeds(episodes: int) -> list[int]:
    """For the leaderboard alone."""
    return _seeds(1003, episodes)
