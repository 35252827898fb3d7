"""Checks of a result.

They import no solver code, and weigh a cover with arithmetic of their own. To audit the proof of a
bound, start at `certificate.py`. It has a model derive an integer program from the user's data
(`arc_program.py`, `route_program.py`, `tunnel_program.py`), and `branch_and_bound.py` checks that
no solution beats the bound.
"""
