"""A slow, plain model of each tariff, which the kernels are tested against.

It shares no code with drsettle, and no tariff here borrows another's steps.
"""
