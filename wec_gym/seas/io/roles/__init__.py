"""What the columns of a table, or the variables of a dataset, mean."""
