"""Solves many instances on a Dask cluster: `python examples/cluster.py [SCHEDULER_ADDRESS]`.

Without an address it starts a cluster on this machine. It needs `pip install "dask[distributed]"`.
"""

import sys

import numpy as np
from dask.distributed import Client

import polytour


def main(address: str | None = None) -> None:
    days = [
        polytour.Matrix(np.random.default_rng(day).integers(1, 100, (9, 9))) for day in range(8)
    ]
    local = {} if address else {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(address, **local) as client:
        # Dask already keeps every core busy, so each solve gets one thread.
        results = client.gather(client.map(polytour.solve, days, shortest=True, threads=1))
    for day, result in zip(days, results, strict=True):
        polytour.verify(result, day, shortest=True)
    print(sum(result.status == "optimal" for result in results), "of", len(days), "are optimal")


if __name__ == "__main__":
    main(*sys.argv[1:])
