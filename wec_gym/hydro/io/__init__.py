"""From coefficient files to devices."""
