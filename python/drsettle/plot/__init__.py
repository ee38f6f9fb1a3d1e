"""Plots. Each takes `ax=` and returns the matplotlib axes that it drew on."""

__all__: list[str] = []
