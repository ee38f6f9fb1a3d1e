"""Stamps to the start and length of each interval."""
