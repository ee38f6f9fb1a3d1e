"""Headers, rows to set aside and the role of each column."""
