"""One module for each format of sea file, with a `parse(file, options)` that is a row of `dispatch.FORMATS`.

`wavespectra` reads xarray objects rather than files, and `occurrence` serves `column_tables`.
"""

__all__: list[str] = []
