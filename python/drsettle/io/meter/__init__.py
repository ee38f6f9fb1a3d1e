"""Runs the steps for meter data, all at once or a batch at a time."""
