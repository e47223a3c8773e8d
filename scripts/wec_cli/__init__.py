"""The `wec-gym` command."""
