"""The control laws, by method."""
