"""Damages proofs at random: their certificates, their statements, and the bytes of a .pyz file.

Each must be refused cleanly, or prove something that brute force finds true. It may raise no other
error or warning, and take neither many steps nor much memory.
"""

import copy
import io
import itertools
import json
import signal
import sys
import tempfile
import tracemalloc
import warnings
import zipfile
from collections import Counter
from contextlib import contextmanager, suppress
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import brute
import brute_routes
import kinds
import numpy as np
from tuning import WITHOUT_SUBSETS

import polytour
from polytour.checking import Rejected, Work, check
from polytour.checking.archive import Archive, Damaged
from polytour.checking.report import report
from polytour.checking.setting import Setting
from polytour.checking.statement import proved_bound
from polytour.cli.request import Request
from polytour.cli.verify_proof import verify_proof
from polytour.problem.cities import weights_of
from polytour.problem.problem import Problem
from polytour.verifying.statements import problem_record

MAX_TICKS = 20_000
MAX_MEMORY = 2**26
_MAX_CPU_SECONDS = 20  # of one mutation in a long run, which catches a loop that never ticks
_MAX_RESTATED_ROWS = 7  # on more, brute force for each other problem is too slow

_SIZES = [
    1,
    2,
    3,
    64,
    10**6,
    2**31 - 1,
    2**32,
    2**53,
    2**59,
    2**62,
    2**63,
    2**64,
    10**400,
    10**4000,
]
_NUMBERS = [0, *_SIZES, *(-size for size in _SIZES), 0.5, 1e-320, 1e300, -1.7e308]
_OTHERS = [None, True, False, "", "{}", "\x1b[2J", "\ud800", [], {}, [[]], [0], [None], [[0, 0]]]
_TYPES = ["?", "i1", "u1", "i4", "i8", "u8", "f2", "f4", "f8"]
_CELLS = [0, -1, 1, 0.1, 2**31, 2**53 + 2, 2**62, -(2**63), 1e-310, 1e308, np.inf, -np.inf, np.nan]


class Subject(NamedTuple):
    call: brute.Call
    entries: dict[str, bytes]  # of its .pyz file, but for the checker's source
    statement: dict[str, Any]
    best: Fraction | None


@cache
def subject_of(name):
    """A name among the kinds, or a seed for a random call. None if that call is refused."""
    if name in kinds.KINDS:
        call, answer = kinds.KINDS[name][0], kinds.answer_for(name)
    else:
        call = brute_routes.random_case(name)[0].call if name % 3 == 0 else brute.random_call(name)
        asked = {key: each for key, each in call.options.items() if key not in kinds.OF_EFFORT}
        call = call._replace(options=asked)
        try:
            answer = kinds.answer_to(call, WITHOUT_SUBSETS if name % 4 else None)
        except polytour.InputError:
            return None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.pyz")
        polytour.save(path, answer, call.cities, call.metric)
        with zipfile.ZipFile(path) as archive:
            names = [each for each in archive.namelist() if not each.endswith(".py")]
            entries = {each: archive.read(each) for each in names}
    statement = Archive(io.BytesIO(packed(entries.items()))).statement()
    return Subject(call, entries, statement, kinds.best_weight(call))


def packed(entries, compression=zipfile.ZIP_STORED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Duplicate name")
        for name, data in entries:
            archive.writestr(zipfile.ZipInfo(name), data, compression)
    return file.getvalue()


def as_npy(values):
    file = io.BytesIO()
    np.save(file, values)
    return file.getvalue()


# Mutations


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _words(value):
    """The keys and the texts within it."""
    if isinstance(value, dict):
        return {*value}.union(*map(_words, value.values()))
    if isinstance(value, list):
        return set().union(*map(_words, value))
    return {value} if isinstance(value, str) else set()


def mutated(rng, value, donor):
    """A copy with one change somewhere within it. It may take keys and parts of the donor's."""
    if isinstance(value, np.ndarray):
        return _mutated_array(rng, value)
    if isinstance(value, dict | list) and value and rng.random() < 0.85:
        place = _pick(rng, list(value) if isinstance(value, dict) else range(len(value)))
        is_shared = isinstance(donor, dict) and place in donor
        changed = copy.copy(value)
        changed[place] = mutated(rng, value[place], donor[place] if is_shared else donor)
        return changed
    way = rng.random()
    if way < 0.1:
        return _pick(rng, [*_OTHERS, donor, [value]])
    if isinstance(value, dict):
        return _mutated_dict(rng, value, donor)
    if isinstance(value, list) and value:
        return _mutated_list(rng, value)
    if isinstance(value, bool):
        return not value
    if isinstance(value, int | float) and way < 0.7:
        return _pick(rng, [value + 1, value - 1, -value, 2 * value, value // 2, value - 7])
    if isinstance(value, str):
        return _pick(rng, sorted({*kinds.KINDS, *_words(donor)}))
    return _pick(rng, _NUMBERS)


def _mutated_dict(rng, value, donor):
    if isinstance(donor, dict) and donor and rng.random() < 0.6:
        key = _pick(rng, list(donor))
        return value | {key: donor[key]}
    dropped = _pick(rng, [*value, None])
    return {key: each for key, each in value.items() if key != dropped}


def _mutated_list(rng, value):
    at = int(rng.integers(len(value)))
    shuffled = [value[place] for place in rng.permutation(len(value))]
    without = value[:at] + value[at + 1 :]
    return _pick(rng, [value[:at], without, [*value, value[at]], shuffled, value * 30])


def _mutated_array(rng, values):
    way = rng.random()
    with np.errstate(all="ignore"):
        if way < 0.25:
            return values.astype(_pick(rng, _TYPES))
        if way < 0.45 or not values.size:
            twice = np.concatenate([values, values])
            shapes = [values[:-1], values[:1], values[:0], values[..., :1], values.T, twice]
            return np.ascontiguousarray(_pick(rng, [*shapes, values.reshape(-1)]))
        cell = _pick(rng, _CELLS)
        changed = values.astype(np.result_type(values, np.array(cell)))
        changed.flat[rng.integers(values.size, size=_pick(rng, [1, 1, 99]))] = cell
        return changed


def extremes(value):
    """Copies with one change each: every extreme at every key, and at the end of every list."""
    if isinstance(value, dict):
        for key in value:
            yield from (value | {key: each} for each in extremes(value[key]))
            yield {other: each for other, each in value.items() if other != key}
    elif isinstance(value, list) and value:
        yield from ([*value[:-1], each] for each in extremes(value[-1]))
    elif isinstance(value, np.ndarray):
        for cell in _CELLS:
            changed = value.astype(np.result_type(value, np.array(cell)))
            changed.flat[-1] = cell
            yield changed
    yield from [None, [], {}]
    if isinstance(value, int | float):
        yield from _NUMBERS


def _other_call(rng, call):
    """The same data, with one option left out or relaxed."""
    options = dict(call.options)
    name = _pick(rng, sorted(options.keys() - {"depot", "balanced"}))
    if name == "shortest":
        options[name] = not options[name] if call.metric is not None else options[name]
    elif name in ("fixed", "constraints"):
        options[name] = [each for each in options[name] if rng.random() < 0.6]
    elif name == "tours":
        options[name] = max(options[name] - 1, 1)
    elif name in ("cycles", "max_cycles"):
        options = {key: each for key, each in options.items() if key not in ("cycles", "balanced")}
        options["max_cycles"] = _pick(rng, [None, 1, 2])
    else:
        options[name] = None
    return call._replace(options=options)


def _damaged(rng, subject):
    """The bytes of a file that holds the same statement, or none."""
    entries = dict(subject.entries)
    way = rng.random()
    if way < 0.3:  # An array's header, under a checksum that is right.
        name = _pick(rng, [each for each in entries if each.endswith(".npy")])
        data = entries[name]
        at = _pick(rng, [int(rng.integers(80)), data.index(b"(") + 1])
        inserted = _pick(rng, [b"9" * 11, b"-", b"0, ", b"O", b"\xff\xff", b"(" * 50, b""])
        entries[name] = data[:at] + inserted + data[at + 1 : 127][: 126 - at] + data[127:]
        return packed(entries.items())
    data = bytearray(packed(entries.items()))
    if way < 0.4:
        at = int(rng.integers(len(data)))
        return _pick(rng, [data[:at], data[at:], data + data[:at], data[:at] + data])
    # A field of one of the zip format's records.
    records = [at for at in range(len(data)) if data[at : at + 2] == b"PK"]
    at = _pick(rng, records) + 2 * int(rng.integers(1, 24))
    field = _pick(rng, [b"\0\0", b"\1\0", b"\x08\0", b"\0\x08", b"\xff" * 4, b"\xff\xff\xff\x7f"])
    data[at : at + len(field)] = field if rng.random() < 0.7 else rng.bytes(len(field))
    return data


def _entries_of(statement, notes):
    document = copy.copy(statement)
    entries = {"result.json": json.dumps(notes)}
    for part, record in statement.items():
        for key, value in record.items() if isinstance(record, dict) else ():
            if isinstance(value, np.ndarray):
                entries[f"{part}/{key}.npy"] = as_npy(value)
                document[part] = {
                    each: document[part][each] for each in document[part] if each != key
                }
    return {"statement.json": json.dumps(document, default=np.ndarray.tolist)} | entries


# Trials. Each raises Rejected or the like, or returns after testing what was proved.


def _try_certificate(rng, subject, donor, path):
    """No answer takes part, as an optimal one would refute a false bound by itself."""
    call, statement, best = subject.call, subject.statement, subject.best
    certificate = {key: each for key, each in statement["certificate"].items() if key != "claim"}
    mutations = int(rng.integers(1, 4))
    if rng.random() < 0.3 and len(call.weights) <= _MAX_RESTATED_ROWS:
        call = _other_call(rng, call)
        statement = statement | {"problem": _record_of(call)}
        mutations -= 1
    for _ in range(mutations):
        certificate = mutated(rng, certificate, donor.statement["certificate"])

    statement = statement | {"answer": None, "certificate": certificate}
    is_whole = isinstance(certificate, dict) and isinstance(certificate.get("numbers"), dict)
    if not is_whole or "reason" in certificate or rng.random() < 0.2:
        check(statement, _work())
        assert (best if call is subject.call else kinds.best_weight(call)) is None
    else:
        setting = Setting(
            statement["weights"], statement["problem"], certificate["numbers"], _work()
        )
        bound = proved_bound(certificate, setting)
        best = best if call is subject.call else kinds.best_weight(call)
        assert best is None or _holds(call, call.sign * bound, best)


def _try_statement(rng, subject, donor, path):
    """Any part may change. The command must agree with the checker, and the library must cope."""
    statement = subject.statement
    notes = json.loads(subject.entries["result.json"])
    if rng.random() < 0.2:
        notes = mutated(rng, notes, json.loads(donor.entries["result.json"]))
    else:
        part = _pick(rng, ["weights", "problem", "problem", "answer", "certificate"])
        statement = statement | {part: mutated(rng, statement[part], donor.statement[part])}
    data = packed(_entries_of(statement, notes).items())
    path.write_bytes(data)

    call = subject.call
    with suppress(polytour.InputError):
        polytour.verify(polytour.load(path), call.cities, call.metric)
    by_command = None
    with suppress(polytour.InputError):
        _, by_command = verify_proof(Request([str(path)]), str(path))
    try:
        _check_file(data, subject, by_command)
    except (Rejected, Damaged):
        assert by_command is None
        raise


def _try_archive(rng, subject, donor, path):
    data = bytes(_damaged(rng, subject))
    path.write_bytes(data)
    with suppress(polytour.InputError):
        polytour.load(path)
    _check_file(data, subject, None)


def _check_file(data, subject, by_command):
    statement = Archive(io.BytesIO(data)).statement()
    proof = check(statement, _work())
    fields = report(statement, proof)
    assert by_command in (None, fields)
    assert all(text.isprintable() for _, text in fields)
    if all(_are_same(statement[part], subject.statement[part]) for part in ("weights", "problem")):
        if proof.bound is None:
            assert subject.best is None
        else:
            assert _holds(subject.call, proof.bound, subject.best)


def _are_same(one, other):
    def is_same(key):
        is_array = isinstance(one[key], np.ndarray) or isinstance(other[key], np.ndarray)
        return np.array_equal(one[key], other[key]) if is_array else one[key] == other[key]

    return one.keys() == other.keys() and all(map(is_same, one))


def _holds(call, bound, best):
    """A certificate may read decimals as floats, or floats that look like decimals as those."""
    size = max(abs(cell) for row in [*call.weights, [1]] for cell in row if cell is not None)
    is_whole = call.style not in ("decimals", "floats", "cancelling")
    is_exact = is_whole and call.kind not in ("l2", "cosine", "haversine")
    slack = 0 if is_exact else Fraction(size + 2**50 * (call.style == "cancelling")) / 10**12
    return call.sign * (bound - best) >= -slack


def _record_of(call):
    options = call.options | {"path": call.solve is polytour.solve_path}
    if options.get("cycles") is not None:
        options.setdefault("max_cycles", None)
    try:
        problem = Problem.of(weights_of(call.cities, call.metric), **options)
        return problem_record(problem.checked_despite_lengths())
    except polytour.InputError as error:
        raise Rejected(str(error)) from None


def _work():
    ticks = itertools.count()

    def tick():
        assert next(ticks) < MAX_TICKS

    return Work(tick, compiler=lambda function: function)


@contextmanager
def little_memory():
    tracemalloc.start()
    try:
        yield
    finally:
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        assert peak < MAX_MEMORY


_TRIALS = [_try_certificate] * 6 + [_try_statement] * 2 + [_try_archive]


@contextmanager
def _watched(call_text):
    try:
        with warnings.catch_warnings(), little_memory():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", polytour.InputWarning)
            yield
    except Exception as error:
        error.add_note(f"in {call_text}")
        raise


def sweep(name):
    """Tries each of the extremes of that subject's statement. Returns how many there are."""
    count = 0
    with _watched(f"sweep({name!r})"):
        for statement in extremes(subject_of(name).statement):
            count += 1
            with suppress(Rejected):
                report(statement, check(statement, _work()))
    return count


def fuzz(name, seed, path):
    """One mutation of that subject, which may write to the path. Says what came of it."""
    rng = np.random.default_rng([seed, *str(name).encode()])
    subject = subject_of(name)
    donor = subject_of(_pick(rng, list(kinds.KINDS)))
    trial = _pick(rng, _TRIALS)
    part = trial.__name__.removeprefix("_try_")
    try:
        with _watched(f"fuzz({name!r}, {seed}, path)"):
            trial(rng, subject, donor, path)
    except (Rejected, Damaged):
        return part, "refused"
    return part, "holds"


def _hang(*_):
    raise TimeoutError


def main(first, rounds):
    """A round has 100 mutations of one of the kinds, and 100 of a random call.

    Each of them is also swept, when it first comes.
    """
    signal.signal(signal.SIGVTALRM, _hang)
    warnings.simplefilter("ignore", polytour.InputWarning)
    outcomes = Counter()
    names = [name for name in kinds.KINDS if subject_of(name)]
    with tempfile.TemporaryDirectory() as folder:
        for number in range(first, first + rounds):
            subjects = list(filter(subject_of, [names[number % len(names)], number]))
            for name in subjects[0 if number < len(names) else 1 :]:
                outcomes["extremes", "tried"] += sweep(name)
            for name, seed in itertools.product(subjects, range(100 * number, 100 * number + 100)):
                signal.setitimer(signal.ITIMER_VIRTUAL, _MAX_CPU_SECONDS)
                outcomes[fuzz(name, seed, Path(folder, "proof.pyz"))] += 1
                signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(f"rounds {first:,} to {first + rounds - 1:,}:", dict(sorted(outcomes.items())))


if __name__ == "__main__":
    main(*(int(argument) for argument in sys.argv[1:]))
