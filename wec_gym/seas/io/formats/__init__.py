"""One module for each format of sea file, with a `parse(file, options)` that is a row of `dispatch.FORMATS`.

`columns`, `occurrence` and `variables` serve those.
"""
