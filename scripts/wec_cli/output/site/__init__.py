"""The report of `wec-gym site`."""
