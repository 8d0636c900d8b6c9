"""Runs claims.c on a private PostgreSQL that has its default settings, and syncs its commits."""

import subprocess
import sys
from pathlib import Path

TESTS = Path(__file__).resolve().parents[1]


def main():
    sys.path[:0] = str(TESTS / "python"), str(TESTS / "postgres")
    from cluster import Cluster
    from harness import BUILD

    with Cluster(fsync=True) as cluster:
        print("PostgreSQL", cluster.as_superuser("SHOW server_version"), flush=True)
        command = [BUILD / "tests/bench/claims", cluster.create_database()]
        return subprocess.run(command, check=False).returncode


if __name__ == "__main__":
    sys.exit(main())
