"""Appl. Sci. 2016, 6, 281: speed control of an impulse turbine."""
