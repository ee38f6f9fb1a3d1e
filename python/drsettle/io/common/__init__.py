"""What every step shares: the options, a table of cells, the words of headers, and the limits."""
