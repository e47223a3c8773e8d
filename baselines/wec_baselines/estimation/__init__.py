"""Estimators of what no sensor reads: the excitation force, its frequency and the incident power."""
