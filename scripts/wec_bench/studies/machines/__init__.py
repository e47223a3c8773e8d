"""The buoys' physics against other codes, a tank and theory."""
