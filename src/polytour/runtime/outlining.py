"""A helper that stays out of line. Any other is inlined into the small helpers that call it."""

from polytour.runtime.jit import Function, _register_helper


def large_helper(function: Function) -> Function:
    """For one that is long and seldom called, and would only crowd the loops of its callers."""
    return _register_helper(function, forceinline=False)
