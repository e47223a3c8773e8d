"""The wave shadow behind a row of converters."""
