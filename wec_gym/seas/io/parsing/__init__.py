"""From bytes to cells, column names and dates."""
