"""Each format of file or frame to a table of cells."""
