"""Default settings on moments of real data, against the best of 100 forced starts.

Usage: ./dev bench moments [TABLE...]

The data are those that scikit-learn ships, and any further tables of numbers given here.
"""

import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
import waring
from harness import Daemon
from sklearn import datasets

RANKS = (2, 3, 6)
STATISTICS = (("central_moment", 3), ("cumulant", 4))
WITHIN = 1e-5


def tables(paths):
    yield "iris", datasets.load_iris().data
    yield "wine", datasets.load_wine().data
    yield "diabetes", datasets.load_diabetes().data
    yield "breast cancer", datasets.load_breast_cancer().data[:, :16]
    yield "digits", datasets.load_digits().images[:, 2:6, 2:6].reshape(-1, 16)
    for path in paths:
        yield Path(path).name, np.loadtxt(path)


def compare(client, rows, rank, **tensor):
    """The default's result, and the better of 100 random and 100 mixed starts."""
    default = client.solve_samples(rows, rank, whiten=True, **tensor)
    forced = [
        client.solve_samples(rows, rank, whiten=True, starts=100, init=init, seed=1, **tensor)
        for init in ("random", "auto")
    ]
    return default, min(forced, key=lambda result: result.residual)


def main():
    warnings.simplefilter("ignore", waring.SolverWarning)
    cases = []
    with tempfile.TemporaryDirectory() as directory, Daemon(directory) as daemon:
        client = waring.Client(daemon.url)
        for name, rows in tables(sys.argv[1:]):
            for statistic, order in STATISTICS:
                for rank in RANKS:
                    default, best = compare(client, rows, rank, statistic=statistic, order=order)
                    excess = default.relative_residual / max(best.relative_residual, 1e-13) - 1
                    cases.append((excess, default, best))
                    print(
                        f"{name:14} order {order}, rank {rank}: {default.relative_residual:.6f} "
                        f"({excess:+.0e}), {default.stop_reason}, {default.starts} starts, "
                        f"{default.solve_seconds:.2f} s; the forced best: {best.stop_reason}",
                        flush=True,
                    )
    close = sum(excess <= WITHIN for excess, _, _ in cases)
    # Where the forced best diverges too, no best approximation is known to exist.
    attained = [default.converged for _, default, best in cases if best.converged]
    print(f"Within {WITHIN:g} of the forced best: {close} of {len(cases)}")
    print(f"Converged: {sum(default.converged for _, default, _ in cases)} of {len(cases)}")
    print(f"Converged where the forced best did: {sum(attained)} of {len(attained)}")
    return 0 if close == len(cases) and all(attained) else 1


if __name__ == "__main__":
    sys.exit(main())
