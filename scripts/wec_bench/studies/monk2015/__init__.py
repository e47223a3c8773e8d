"""Monk (2015): the Pico plant, and the wave shadow of a row."""
