"""Physics alone: each plant's parameters and its step over a block of lanes."""
