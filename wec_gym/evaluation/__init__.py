"""Scoring one policy on one env."""

__all__: list[str] = []
