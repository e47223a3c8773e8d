"""The MPCs' estimates of a body, of any spar or heave cone under it, and of its waves."""
