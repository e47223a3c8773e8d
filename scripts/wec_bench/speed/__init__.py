"""Parts of the speed benchmark, which scripts/maintenance/speed.py prints."""
