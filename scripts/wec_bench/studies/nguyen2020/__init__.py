"""Nguyen and Tona (2020): adaptive PI control of the Wavestar float."""
