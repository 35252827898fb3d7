"""The checker of polytour's proofs. It needs only NumPy, and shares no code with the solver.

To audit it, start at `statement.py`. That reads the problem (`problem.py`) and the user's data
(`weights/`), tests the answer (`cover.py`, `constraints/`), and has one of the `models/` prove the
bound. Most of them derive an integer program from the data, and `search.py` checks that no solution
beats the bound. `pairs/` only saves time, by ruling out many arcs at once.

Each kind of weights, constraint and model is imported only when a proof needs it. So one proof
rests on a part of this folder, and `report.py` says which.

Errors of floats are counted in units of e = 2**-53, the most by which one operation is off,
relative to its result.
"""

from .form import Rejected
from .statement import Proof, check
from .work import Work

__all__ = ["Proof", "Rejected", "Work", "check"]
