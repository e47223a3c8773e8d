"""Hardy et al. (2016): latching an oscillating water column."""
