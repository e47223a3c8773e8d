"""Hardy et al. (2016): latching an oscillating water column."""

__all__: list[str] = []
