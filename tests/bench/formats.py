"""Time and memory to accept large files, through a daemon that runs no jobs."""

import http.client
import io
import itertools
import json
import os
import shutil
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
from harness import Daemon

MB = 10**6
MOST_COPIES = 5
MOST_MEMORY = 2.5
# Ten times the size may cost this many times ten: the small file fits the caches better.
MOST_GROWTH = 2
SAMPLES = "&statistic=cumulant&order=4&whiten=true"

rng = np.random.default_rng(0)


def symmetric(order, entries, dtype="f8"):
    """A rank-1 array, symmetric only up to rounding, as a computed one is."""
    vector = rng.standard_normal(round(entries ** (1 / order)))
    array = vector
    for _ in range(order - 1):
        array = np.multiply.outer(array, vector)
    return array.astype(dtype)


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def npz(array):
    file = io.BytesIO()
    np.savez(file, array)
    return file.getvalue()


def decimals():
    """An endless supply of 17-digit numbers, far cheaper than printing each."""
    return itertools.cycle([repr(x) for x in rng.standard_normal(100_003).tolist()])


def sorted_triples(count):
    tuples = itertools.combinations_with_replacement(range(1, int((6 * count) ** (1 / 3)) + 2), 3)
    return zip(itertools.islice(tuples, count), decimals(), strict=False)


def dense_cells(size):
    """The rows of a symmetric tensor of order 3 whose entry depends on the sum of its indices."""
    n = round((size / 20.6) ** (1 / 3))
    numbers = list(itertools.islice(decimals(), 3 * n))
    return n, [[numbers[i + j : i + j + n] for j in range(n)] for i in range(n)]


def dense_json(size):
    return json.dumps(dense_cells(size)[1], separators=",:").replace('"', "").encode()


def toolbox(size):
    n, cells = dense_cells(size)
    values = "\n".join("\n".join(row) for plane in cells for row in plane)
    return f"tensor\n3\n{n} {n} {n}\n{values}\n".encode()


def tns(size):
    return "".join(f"{i} {j} {k} {x}\n" for (i, j, k), x in sorted_triples(size // 31)).encode()


def polynomial(size):
    terms = (f"{x}*x{i}*x{j}*x{k}" for (i, j, k), x in sorted_triples(size // 36))
    return " + ".join(terms).encode()


def table(size):
    numbers = decimals()
    rows = (",".join(itertools.islice(numbers, 8)) for _ in range(size // 165))
    return ("a,b,c,d,e,f,g,h\n" + "\n".join(rows)).encode()


ARRAYS = {
    "order 2": (lambda: symmetric(2, 12.5e6), ""),
    "order 3": (lambda: symmetric(3, 12.5e6), ""),
    "order 4": (lambda: symmetric(4, 12.5e6), ""),
    "order 15": (lambda: symmetric(15, 3**15), ""),
    "order 3, big-endian float32": (lambda: symmetric(3, 25e6, ">f4"), ""),
    "order 3, complex": (lambda: symmetric(3, 6.25e6, "c16") * (1 + 2j), ""),
    "packed": (lambda: rng.standard_normal(5000 * 5001 // 2), "&order=2"),
    "samples, whitened": (lambda: rng.standard_normal((1_562_500, 8)), SAMPLES),
}

READERS = {
    "npy": (lambda size: npy(symmetric(3, size / 8)), ""),
    "npz": (lambda size: npz(symmetric(3, size / 8)), ""),
    "json": (dense_json, ""),
    "toolbox": (toolbox, ""),
    "tns": (tns, ""),
    "table": (table, SAMPLES),
    "polynomial": (polynomial, ""),
}


def memory(daemon, key):
    lines = Path(f"/proc/{daemon.process.pid}/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(key))


def upload(port, path, query):
    start = time.perf_counter()
    connection = http.client.HTTPConnection("127.0.0.1", port)
    length = {"Content-Length": str(path.stat().st_size)}
    connection.request("POST", f"/v1/jobs?rank=1{query}", headers=length)
    with open(path, "rb") as file:
        connection.sock.sendfile(file)
    with connection.getresponse() as reply:
        if reply.status != 202:
            sys.exit(f"The file was refused: {reply.read().decode()}")
    connection.close()
    return time.perf_counter() - start


def submit(path, query, repeats):
    """The least seconds to a 202, the daemon's peak memory, and that above its idle memory."""
    times = []
    for _ in range(repeats):
        with (
            tempfile.TemporaryDirectory(dir=path.parent) as directory,
            Daemon(directory, "--workers", 0) as daemon,
        ):
            idle = memory(daemon, "VmRSS")
            times.append(upload(daemon.port, path, query))
            peak = memory(daemon, "VmHWM")
    return min(times), peak, peak - idle


def copy_seconds(path):
    copy = path.with_suffix(".copy")
    start = time.perf_counter()
    shutil.copyfile(path, copy)
    with open(copy, "rb") as file:
        os.fsync(file.fileno())
    seconds = time.perf_counter() - start
    copy.unlink()
    return seconds


def write(path, content):
    with open(path, "wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    return len(content)


def verdict(met):
    return "" if met else "  MISSED"


def measure_arrays(path):
    print(f"A 100 MB .npy: under {MOST_COPIES} copies' time, and {MOST_MEMORY} sizes of memory")
    print(f"{'':28}    MB   copy s  accept s  copies  sizes")
    for name, (make, query) in ARRAYS.items():
        size = write(path, npy(make()))
        copy = min(copy_seconds(path) for _ in range(3))
        seconds, peak, _ = submit(path, query, 3)
        met = seconds < MOST_COPIES * copy and peak < MOST_MEMORY * size
        print(
            f"{name:28} {size / MB:5.0f} {copy:8.3f} {seconds:9.3f} {seconds / copy:7.1f}"
            f" {peak / size:6.2f}{verdict(met)}",
            flush=True,
        )
        yield met


def measure_readers(path):
    print(f"\nFrom 10 MB to 100 MB: time and memory for each byte grow under {MOST_GROWTH} times")
    print(f"{'':12} MB/s at 10  at 100  growth   sizes at 10  at 100  growth")
    for name, (make, query) in READERS.items():
        speeds, sizes = [], []
        for nominal in (10 * MB, 100 * MB):
            size = write(path, make(nominal))
            seconds, _, used = submit(path, query, 2)
            speeds.append(size / MB / seconds)
            sizes.append(used / size)
        slower, larger = speeds[0] / speeds[1], sizes[1] / sizes[0]
        met = max(slower, larger) < MOST_GROWTH
        print(
            f"{name:12} {speeds[0]:10.0f} {speeds[1]:7.0f} {slower:7.2f}"
            f" {sizes[0]:13.2f} {sizes[1]:7.2f} {larger:7.2f}{verdict(met)}",
            flush=True,
        )
        yield met


def main():
    # Beside the build, as /tmp may be memory, where fsync costs nothing.
    with tempfile.TemporaryDirectory(dir=Path(__file__).resolve().parents[2] / "build") as folder:
        path = Path(folder) / "input"
        verdicts = [*measure_arrays(path), *measure_readers(path)]
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
