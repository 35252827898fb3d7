"""Constraint handlers, as in SCIP: each constraint's part in the models on arcs and on routes.

A further constraint takes a subclass of `Handler` in a file of its own, and a line in `active.py`.
Handlers read an LP solution through `support.py`, and write their rows through `columns.py`.
"""
