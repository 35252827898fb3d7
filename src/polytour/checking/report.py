"""What `python OUT.pyz` does: it checks the statement in that file, and says what is proved."""

import inspect
import sys
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Context
from fractions import Fraction
from typing import Any

import numpy as np

from .archive import Archive, Damaged
from .form import Rejected
from .statement import Proof, check
from .wording import Fields, data_fields, problem_fields
from .work import Tuning, Work

_MAX_LISTED_ROWS = 100
_FLOAT_DIGITS = 12  # that are shown of a number which is not exact
_EXACT_DIGITS = 60  # more than any exact weight has
_TUNING = Tuning(min_compiled_steps=10**9)  # Numba takes seconds, as no code is cached here.


def main(path: str) -> int:
    """The exit status: 0 if the proof holds, and 1 if not."""
    if int(np.__version__.partition(".")[0]) < 2:  # It mixes types by other rules.
        return _refuse(path, f"needs NumPy 2.0 or later, not {np.__version__}")
    try:
        with open(path, "rb") as file:
            statement = Archive(file).statement()
        proof = check(statement, Work(tuning=_TUNING))
    except (Damaged, OSError) as error:
        return _refuse(path, str(error))
    except Rejected as error:
        return _refuse(path, f"is not valid: {error}")
    except MemoryError:
        return _refuse(path, "there is not enough memory to check it")
    for name, text in [*report(statement, proof), ("audit", _files_in_use())]:
        print(f"{name:<8} {text}")
    return 0


def report(statement: dict[str, Any], proof: Proof) -> Fields:
    """For a statement and what `check` has made of it. All of it comes from those two."""
    weights = statement["weights"]
    fields = data_fields(weights) + problem_fields(statement["problem"], weights)
    if proof.weight is None or proof.bound is None:
        return [*fields, ("proved", "no such cover exists")]

    digits = _EXACT_DIGITS if proof.is_exact else _FLOAT_DIGITS
    outwards = ROUND_FLOOR if proof.shortest else ROUND_CEILING
    return [
        *fields,
        ("answer", _rows(statement["answer"])),
        ("valid", "yes: it visits the rows as the problem asks, and obeys every rule"),
        ("weight", _shown(proof.weight, digits, ROUND_HALF_EVEN)),
        ("bound", _shown(proof.bound, digits, outwards)),
        ("proved", _verdict(proof)),
    ]


def _rows(answer: dict[str, Any]) -> str:
    """A bar parts one cycle, route or tour from the next."""
    order = np.asarray(answer["order"])
    if len(order) > _MAX_LISTED_ROWS:
        return "the rows in answer/order.npy, parted by answer/lengths.npy"
    cycles = np.split(order, np.cumsum(answer["lengths"], dtype=np.int64)[:-1])
    return " | ".join(" ".join(map(str, cycle.tolist())) for cycle in cycles)


def _files_in_use() -> str:
    """The verdict rests on no other file of the checker, as none was loaded."""
    lines = 0
    files = []
    for name, module in sorted(sys.modules.items()):
        if f"{name}.".startswith(f"{__package__}."):
            lines += len(inspect.getsource(module).splitlines())
            if not hasattr(module, "__path__"):  # a folder holds only its title
                files.append(name.removeprefix(f"{__package__}.").replace(".", "/"))
    return f"{lines:,} lines of the checker were loaded: {', '.join(files)}"


def _verdict(proof: Proof) -> str:
    better = "shorter" if proof.shortest else "longer"
    if not proof.is_optimal:
        gap = _shown(100 * proof.gap, 3, ROUND_CEILING)
        return f"NOT that it is optimal; only that none is {better} than the bound, a gap of {gap}%"
    if proof.is_exact:
        return f"optimal: none is {better}"
    text = f"optimal, on floats: none is {better} by more than 1e-9 of the weight"
    if proof.error:
        text += f", give or take {_shown(proof.error, 1, ROUND_CEILING)} for rounding"
    return text


def _shown(value: Fraction, digits: int, rounding: str) -> str:
    context = Context(digits, rounding)
    number = context.divide(value.numerator, value.denominator).normalize(context)
    return f"{number:f}" if -7 < number.adjusted() < max(digits, 16) else f"{number:e}"


def _refuse(path: str, fault: str) -> int:
    """The fault may quote the file, so a terminal gets nothing that it would obey."""
    print(ascii(f"{path}: {fault}")[1:-1].replace("\\'", "'"), file=sys.stderr)
    print("proved   nothing")
    return 1
