"""Checks of a result.

They import no solver code, and weigh a cover with arithmetic of their own.
"""
