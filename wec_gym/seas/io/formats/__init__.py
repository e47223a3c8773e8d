"""One module for each format of sea file, which gives tables or datasets, or None for another format."""
