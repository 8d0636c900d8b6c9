"""The daemon under load, on loopback. Usage: ./dev bench service [PART...]

Each target is a ratio within this run. Data goes under build/, since /tmp may be memory.
"""

import contextlib
import json
import math
import os
import shutil
import sqlite3
import statistics
import sys
import tempfile
import threading
import time
from datetime import datetime
from itertools import pairwise
from pathlib import Path

import numpy as np
from service_tools import (
    BUILD,
    Connection,
    Daemon,
    alternate,
    connect,
    load,
    memory_of,
    npy,
    planted,
    processor_seconds,
    wait_until,
)

SMALLEST = b"[[2, 1], [1, 2]]"
ENDLESS = "order=3&rank=40&init=random&starts=10000"
missed = []


def report(name, ratio, details, *, least=0.0, most=math.inf):
    met = least <= ratio <= most
    target = f"at least {least}" if least else f"at most {most}"
    print(f"{'met   ' if met else 'MISSED'} {name}: {ratio:.2f} ({target}); {details}", flush=True)
    if not met:
        missed.append(name)


@contextlib.contextmanager
def running(*flags):
    with tempfile.TemporaryDirectory(dir=BUILD) as directory, Daemon(directory, *flags) as daemon:
        yield daemon


def noise(order, dimension):
    return npy(np.random.default_rng(0).standard_normal(math.comb(dimension + order - 1, order)))


def commit_rate(directory):
    """One-row SQLite transactions a second, each synced before the next."""
    with contextlib.closing(sqlite3.connect(directory / "rate.db", isolation_level=None)) as db:
        db.executescript(
            "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE IF NOT EXISTS t (x)"
        )
        began = time.perf_counter()
        for _ in range(1000):
            db.execute("INSERT INTO t VALUES (zeroblob(500))")
        return 1000 / (time.perf_counter() - began)


def throughput():
    for order, dimension, rank, jobs in (4, 3, 3, 6000), (3, 6, 3, 6000), (4, 10, 5, 3000):
        tensor = {"format": "packed", "order": order, "dimension": dimension}
        tensor["values"] = planted(order, dimension, rank).tolist()
        body = json.dumps({"tensor": tensor, "settings": {"rank": rank}}).encode()
        with running() as daemon:
            client = Connection(daemon)
            alone = [client.json("/v1/jobs?wait=60", body) for _ in range(200)]
            seconds = statistics.median(job["result"]["solve_seconds"] for job in alone)
            solves = client.metric("waring_workers") / seconds
            commits = commit_rate(daemon.directory)
            before = processor_seconds(daemon), time.process_time()
            rate = load(daemon, body, "wait=60", jobs)
            in_daemon = (processor_seconds(daemon) - before[0]) / jobs
            in_clients = (time.process_time() - before[1]) / jobs
        report(
            f"64 clients, ({order},{dimension},{rank}), jobs over the target",
            rate / min(2 * commits, solves / 2),
            f"{rate:.0f} jobs/s; disk {commits:.0f} commits/s; cores {solves:.0f} solves/s; "
            f"a solve {seconds * 1e3:.2f} ms; processor time a job {in_daemon * 1e3:.2f} ms in the "
            f"daemon, {in_clients * 1e3:.2f} ms in the clients",
            least=1,
        )


def waiters():
    with running("--workers", 0) as calm, running("--workers", 0) as crowded:
        quiet, busy = Connection(calm), Connection(crowded)
        job = busy.json("/v1/jobs?rank=1", SMALLEST)["id"]
        peers = [connect(crowded) for _ in range(500)]
        for number, peer in enumerate(peers):
            path = f"/v1/jobs/{job}" + ("/events" if number % 2 else "?wait=60")
            peer.sendall(f"GET {path} HTTP/1.1\r\nHost: localhost\r\n\r\n".encode())
        wait_until(lambda: busy.metric("waring_http_waiters") == 500, "the waiters")
        none, many = alternate(
            lambda: quiet.seconds("/healthz"), lambda: busy.seconds("/healthz"), 5000
        )
    report("health check, 500 waiters over none", many / none, f"{many * 1e6:.0f} µs", most=1.25)


def health():
    body = json.dumps(planted(3, 300, 1).tolist()).encode()
    with running() as daemon:
        client, uploader = Connection(daemon), Connection(daemon)
        for _ in range(int(client.metric("waring_workers"))):
            client.call(f"/v1/jobs?{ENDLESS}", noise(3, 30))
        path = "/v1/jobs?format=packed&order=3&dimension=300&rank=1"
        upload = threading.Thread(target=uploader.call, args=(path, body))
        began, slowest = time.perf_counter(), 0.0
        upload.start()
        while upload.is_alive():
            slowest = max(slowest, client.seconds("/healthz"), client.seconds("/readyz"))
            time.sleep(0.005)
        seconds = time.perf_counter() - began
    details = f"{slowest * 1e3:.0f} ms, while {len(body) / 1e6:.0f} MB took {seconds:.1f} s"
    report("slowest health check over a parse, workers busy", slowest / seconds, details, most=0.1)


def claim_interval(daemon):
    """Restarts with one worker, and gives the median time from one claim to the next."""
    queued = Connection(daemon).metric("waring_queue_depth")
    daemon.stop()
    daemon.command += ["--workers", "1"]
    client = Connection(daemon.start())
    wait_until(lambda: client.metric("waring_queue_depth") < queued - 450, "jobs to run")
    jobs = client.json("/v1/jobs?state=succeeded&limit=400")["jobs"]
    starts = [datetime.fromisoformat(job["started_at"][:-1]) for job in jobs]
    daemon.stop()
    return statistics.median(
        (later - earlier).total_seconds() for later, earlier in pairwise(starts)
    )


def fill_queue(daemon, jobs):
    daemon.stop()
    daemon.command += ["--workers", "0"]
    load(daemon.start(), SMALLEST, "rank=1", jobs)


def store():
    with running() as small, running() as large:
        body = npy(planted(4, 3, 3))
        sizes = []
        for _ in range(5):
            load(large, body, "order=4&rank=3&wait=60", 10000)
            sizes.append(memory_of(large, "VmRSS") / 1e6)
        details = ", ".join(f"{size:.1f}" for size in sizes) + " MB"
        report("memory, 50,000 jobs over 10,000", sizes[-1] / sizes[0], details, most=1.2)

        load(small, body, "order=4&rank=3&wait=60", 500)
        fill_queue(small, 500)
        fill_queue(large, 50000)
        few, many = Connection(small), Connection(large)
        for query in "limit=100", "limit=100&state=succeeded", "state=failed":
            path = f"/v1/jobs?{query}"
            # The least, since a busy machine interrupts most calls that are this long.
            base, cost = alternate(
                lambda path=path: few.seconds(path), lambda path=path: many.seconds(path), 200, min
            )
            name = f"listing {query}, 100,000 jobs over 1,000"
            report(name, cost / base, f"{cost * 1e3:.2f} ms", most=2)
        base, cost = claim_interval(small), claim_interval(large)
        details = f"{cost * 1e6:.0f} µs from claim to claim"
        report("claiming, 100,000 jobs over 1,000", cost / base, details, most=2)


def copy_seconds(source):
    began = time.perf_counter()
    with open(shutil.copyfile(source, source.with_suffix(".copy")), "rb") as copy:
        os.fsync(copy.fileno())
    seconds = time.perf_counter() - began
    source.with_suffix(".copy").unlink()
    return seconds


def upload_one(name, body, query, headers):
    with running("--workers", 0) as daemon:
        file = Path(daemon.directory / "body.npy")
        file.write_bytes(body)
        os.sync()
        client = Connection(daemon)
        path = f"/v1/jobs?rank=1{query}"
        base, cost = alternate(
            lambda: copy_seconds(file), lambda: client.seconds(path, body, headers()), 5
        )
        peak = memory_of(daemon, "VmHWM")
    name = f"{len(body) / 1e6:.0f} MB {name}"
    report(f"{name}, time over copy and fsync", cost / base, f"{cost:.2f} s", most=5)
    report(f"{name}, peak memory over size", peak / len(body), f"{peak / 1e6:.0f} MB", most=2.5)


def upload():
    def key():
        return {"Idempotency-Key": os.urandom(16).hex()}

    vector = np.random.default_rng(0).standard_normal(232)
    upload_one("dense .npy", npy(np.einsum("i,j,k", vector, vector, vector)), "", dict)
    upload_one("packed .npy", noise(3, 421), "&order=3", dict)
    upload_one("packed .npy with a key", noise(3, 421), "&order=3", key)


def drain_rate(workers, body, query, jobs):
    """Jobs a second, from a queue that was filled before the workers started."""
    with running("--workers", 0, "--cores", workers) as daemon:
        load(daemon, body, query, jobs, 8)
        daemon.stop()
        daemon.command += ["--workers", str(workers)]
        client = Connection(daemon.start())
        done = client.ended(client.json("/v1/jobs?limit=1")["jobs"][0])
        wait_until(lambda: client.metric("waring_workers_busy") == 0, "the last job")
        listed = client.json(f"/v1/jobs?state=succeeded&limit={jobs}")["jobs"]
    assert done["state"] == "succeeded" and len(listed) == jobs
    first = min(datetime.fromisoformat(job["started_at"][:-1]) for job in listed)
    last = max(datetime.fromisoformat(job["finished_at"][:-1]) for job in listed)
    return jobs / (last - first).total_seconds()


def full_queue(one, two, order, dimension, rank, jobs):
    body, query = npy(planted(order, dimension, rank)), f"order={order}&rank={rank}"
    name = f"full queue of ({order},{dimension},{rank}), two workers over one"
    slow, fast = alternate(
        lambda: drain_rate(1, body, query, jobs), lambda: drain_rate(2, body, query, 2 * jobs), 5
    )
    report(name, fast / slow, f"{fast:.1f} jobs/s", least=1.8)
    # Here a lone worker has the other core for the clients, the parsing and the storing.
    query += "&wait=60"
    slow, fast = alternate(
        lambda: load(one, body, query, jobs, 8), lambda: load(two, body, query, 2 * jobs, 8), 5
    )
    report(f"{name}, while clients refill it", fast / slow, f"{fast:.1f} jobs/s", least=1.8)


def cores():
    with running("--workers", 1, "--cores", 1) as one, running("--workers", 2, "--cores", 2) as two:
        full_queue(one, two, 4, 20, 30, jobs=150)
        full_queue(one, two, 4, 30, 100, jobs=40)

        body, results = npy(planted(4, 60, 150)), []

        def solve(daemon):
            client = Connection(daemon)
            results.append(client.ended(client.json("/v1/jobs?order=4&rank=150", body))["result"])
            return results[-1].pop("solve_seconds")

        slow, fast = alternate(lambda: solve(one), lambda: solve(two), 9)
    assert all(result == results[0] for result in results), "the bits depend on the cores"
    details = f"(4,60,150) in {fast:.2f} s, with the same bits"
    report("one large job, two cores over one", slow / fast, details, least=1.6)


def stop_delays(client, path, body, after):
    """How long after a cancel the worker is free, and how far a time limit is overrun."""
    job = client.json(path, body)
    time.sleep(after)
    began = time.perf_counter()
    client.call(f"/v1/jobs/{job['id']}/cancel", b"")
    wait_until(lambda: client.metric("waring_workers_busy") == 0, "the worker to stop")
    cancel = time.perf_counter() - began
    job = client.ended(client.json(f"{path}&time_limit={after}", body))
    times = [datetime.fromisoformat(job[key][:-1]) for key in ("started_at", "finished_at")]
    return cancel, (times[1] - times[0]).total_seconds() - after


def stopping():
    shapes = (2, 1414, 100), (3, 181, 100), (4, 68, 300), (6, 27, 200), (10, 13, 100)
    settings = "init=auto", "init=random&method=rne&field=complex", "init=greedy"
    with running("--workers", 1, "--cores", 1) as daemon:
        client = Connection(daemon)
        cancels, limits = [], []
        for order, dimension, rank in shapes:
            body = noise(order, dimension)
            for setting in settings:
                for after in 0.05, 0.6, 2:
                    query = f"order={order}&rank={rank}&{setting}"
                    cancel, limit = stop_delays(client, f"/v1/jobs?{query}", body, after)
                    cancels.append((cancel, f"worst: {query} after {after} s"))
                    limits.append((limit, cancels[-1][1]))
    report("a million entries, seconds to cancel", *max(cancels), most=1)
    report("a million entries, seconds past a time limit", *max(limits), most=1)


def main(names):
    parts = [throughput, waiters, health, store, upload, cores, stopping]
    known = {part.__name__: part for part in parts}
    if not set(names) <= set(known):
        sys.exit(f"Usage: ./dev bench service [{' | '.join(known)}]...")
    for name in names or known:
        known[name]()
    sys.exit(f"{len(missed)} targets missed" if missed else 0)


if __name__ == "__main__":
    main(sys.argv[1:])
