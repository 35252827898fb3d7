"""Checks of a result. They import the model, and no solver code."""
