"""`make soundness FIRST=0 SEEDS=1000` runs every trial and every planted fault on each seed."""

import sys
from collections import Counter
from functools import partial

from polytour.checking.models.table import MODELS
from polytour.checking.reasons import REASONS
from soundness import faults, trials


def main(first: int, count: int) -> int:
    tally = Counter()
    jobs = {f"model {each}": partial(trials.bound_trial, each, tally=tally) for each in MODELS}
    jobs |= {f"reason {each}": partial(trials.reason_trial, each, tally=tally) for each in REASONS}
    jobs["answers"] = partial(trials.answer_trial, tally=tally)
    jobs |= {name: partial(faults.is_caught, name) for name in faults.FAULTS}

    failed = 0
    caught = 0
    for seed in range(first, first + count):
        for name, job in jobs.items():
            try:
                caught += bool(job(seed))
            except AssertionError as error:
                print(f"seed {seed}: {name}: {error}", flush=True)
                failed += 1
    rows = sum(made for key, made in tally.items() if key[2] == "made")
    print(f"seeds {first:,} to {first + count - 1:,}: {failed:,} trials failed")
    print(f"{rows:,} rows held for every cover, and {caught:,} false claims were caught")
    print(f"never pushed to their limits: {trials.never_tight(tally)}")
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2])))
