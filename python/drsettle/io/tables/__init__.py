"""Runs the steps for every other table, such as events or prices, by its schema."""
