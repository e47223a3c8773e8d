"""Scoring one policy on one env."""
