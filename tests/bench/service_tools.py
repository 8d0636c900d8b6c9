"""Clients and problems for the service benchmark."""

import http.client
import io
import json
import os
import select
import socket
import statistics
import sys
import time
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "python"))
from harness import BUILD, Daemon, wait_until

__all__ = ["BUILD", "Daemon", "wait_until"]


class Connection:
    """One client that waits for each answer."""

    def __init__(self, daemon):
        self.http = http.client.HTTPConnection("127.0.0.1", daemon.port, timeout=600)

    def call(self, path, body=None, headers=None):
        self.http.request("GET" if body is None else "POST", path, body, headers or {})
        answer = self.http.getresponse()
        text = answer.read()
        assert answer.status < 300, text
        return text

    def json(self, path, body=None):
        return json.loads(self.call(path, body))

    def seconds(self, path, body=None, headers=None):
        began = time.perf_counter()
        self.call(path, body, headers)
        return time.perf_counter() - began

    def ended(self, job):
        while not job["finished_at"]:
            job = self.json(f"/v1/jobs/{job['id']}?wait=60")
        return job

    def metric(self, name):
        lines = self.call("/metrics").decode().splitlines()
        return next(float(line.split()[-1]) for line in lines if line.startswith(name + " "))


def connect(daemon):
    peer = socket.create_connection(("127.0.0.1", daemon.port))
    peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return peer


def load(daemon, body, query, jobs, clients=64):
    """Each client submits its next job when it has its answer. Gives jobs a second.

    It works on bare sockets, because it shares the cores with the daemon.
    """
    head = f"POST /v1/jobs?{query} HTTP/1.1\r\nHost: localhost\r\nContent-Length: {len(body)}"
    request = head.encode() + b"\r\n\r\n" + body
    expected = b'"state":"succeeded"' if "wait=" in query else b"HTTP/1.1 202"
    peers = {peer.fileno(): peer for peer in (connect(daemon) for _ in range(min(clients, jobs)))}
    partial = dict.fromkeys(peers, b"")
    sent, answered = len(peers), 0
    began = time.perf_counter()
    with select.epoll() as poller:
        for number, peer in peers.items():
            poller.register(number, select.EPOLLIN)
            peer.sendall(request)
        while answered < jobs:
            for number, _ in poller.poll():
                piece = peers[number].recv(1 << 16)
                assert piece, "the daemon closed a connection"
                partial[number] += piece
                if not piece.endswith(b"}\n"):
                    continue
                assert expected in partial[number], partial[number]
                partial[number] = b""
                answered += 1
                if sent < jobs:
                    peers[number].sendall(request)
                    sent += 1
    seconds = time.perf_counter() - began
    for peer in peers.values():
        peer.close()
    return jobs / seconds


def alternate(first, second, rounds, summary=statistics.median):
    """Summaries of two measurements, taken in turn so that other load hits both alike."""
    pairs = [(first(), second()) for _ in range(rounds)]
    return [summary(values) for values in zip(*pairs, strict=True)]


def memory_of(daemon, key):
    """VmRSS or VmHWM, in bytes."""
    lines = Path(f"/proc/{daemon.process.pid}/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(key))


def processor_seconds(daemon):
    """All that it has used, in the kernel too."""
    fields = Path(f"/proc/{daemon.process.pid}/stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def npy(array):
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def sorted_indices(order, dimension):
    """One row an entry, in packed order."""
    rows = np.arange(dimension)[:, None]
    for _ in range(order - 1):
        counts = dimension - rows[:, -1]
        steps = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        rows = np.repeat(rows, counts, axis=0)
        rows = np.column_stack([rows, rows[:, -1] + steps])
    return rows


def planted(order, dimension, rank):
    """Packed entries of `rank` Gaussian terms, with a little noise."""
    random = np.random.default_rng(0)
    indices = sorted_indices(order, dimension).T
    terms = random.standard_normal((rank, dimension))
    values = sum(term[indices].prod(axis=0) for term in terms)
    return values + 1e-3 * random.standard_normal(values.shape)
