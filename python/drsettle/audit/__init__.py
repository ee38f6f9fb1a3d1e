"""The evidence behind a settlement, and where a past one was wrong."""
