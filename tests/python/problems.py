"""Inputs with known answers, and a faulty network, for the tests of all three clients."""

import contextlib
import functools
import http.client
import http.server
import itertools
import socket
import threading

import numpy as np
from harness import EXAMPLES

QUINTIC = {(15, (1, 2, 3)), (15, (1, -2, 3)), (5, (1, -12, -3)), (3, (1, 12, -13))}

# Runs until it is cancelled: every random start is forced, and none can reach zero.
ENDLESS_FILE = EXAMPLES / "sparse-complex.txt"
ENDLESS = {"rank": 9, "init": "random", "method": "rgn", "starts": 10000, "tolerance": 1e-14}


def expand(weights, vectors, order):
    terms = (functools.reduce(np.multiply.outer, [v] * order) for v in np.asarray(vectors))
    return sum(w * term for w, term in zip(weights, terms, strict=True))


def planted(order, dimension, rank, *, complex_field=False, noise=0.0, seed=0):
    """A sum of Gaussian terms, plus symmetric Gaussian noise of this relative norm."""
    random = np.random.default_rng(seed)

    def gaussian(*shape):
        real = random.normal(size=shape)
        return real + 1j * random.normal(size=shape) if complex_field else real

    signal = expand(np.ones(rank), gaussian(rank, dimension), order)
    clutter = gaussian(*signal.shape)
    clutter = sum(map(clutter.transpose, itertools.permutations(range(order))))
    return signal + noise * np.linalg.norm(signal) / np.linalg.norm(clutter) * clutter


def relative_error(found, expected):
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


@contextlib.contextmanager
def dead_address():
    """A loopback port of our own on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{reserved.getsockname()[1]}"


@contextlib.contextmanager
def faulty_proxy(daemon, *faults):
    """Stands before a daemon, and meets the first requests with one fault each.

    A fault is a status to answer with, "lose" to pass the request on and lose its answer, or a
    function to call before losing it. Gives the proxy, with its `url` and the `requests` seen.
    """
    waiting = list(faults)

    class Handler(http.server.BaseHTTPRequestHandler):
        def relay(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            proxy.requests.append((self.command, self.headers, body))
            fault = waiting.pop(0) if waiting else None
            if isinstance(fault, int):
                self.answer(fault, b"<html>Try later</html>")
                return
            headers = {k: v for k, v in self.headers.items() if k not in ("Host", "Expect")}
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", daemon.port)) as link:
                link.request(self.command, self.path, body, headers)
                response = link.getresponse()
                content = response.read()
            if callable(fault):
                fault()
            if fault is None:
                self.answer(response.status, content)

        def answer(self, status, content):
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            with contextlib.suppress(ConnectionError):
                self.wfile.write(content)

        def log_message(self, *arguments):
            pass

        do_GET = do_POST = do_DELETE = relay

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as proxy:
        proxy.url = f"http://127.0.0.1:{proxy.server_port}"
        proxy.requests = []
        threading.Thread(target=proxy.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.shutdown()
