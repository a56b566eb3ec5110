"""Checks of a model and of its solution, which end in warnings."""
