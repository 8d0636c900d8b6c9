"""Separates the independent sources of a multichannel recording, and plots them.

Once whitened, their mixture has a fourth-order cumulant with one rank-1 term a source.
Needs matplotlib, and a waringd at WARING_SERVER (by default 127.0.0.1:8080).
"""

import argparse
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import waring
from numpy.typing import NDArray

Signals = NDArray[np.float64]  # one row a sample, one column a signal
NUMBERS = r'[-+.,;"\deE\s]*\d[-+.,;"\deE\s]*'  # a line of data, unlike a title or a header


def make_mixture() -> Signals:
    time = np.arange(2500)
    sources = [
        np.sin(time / 9),
        np.sign(np.sin(time / 23)),
        time % 173 / 90,
        3.0 * (time % 211 < 5),
    ]
    return np.column_stack(sources) @ np.random.default_rng(0).normal(size=(4, 4))


def read_recording(path: Path, columns: str | None) -> Signals:
    if path.suffix == ".npy":
        table = np.load(path).astype(float)
        table = table.T if len(table) < len(table.T) else table
    else:
        lines = path.read_text(encoding="utf-8-sig", errors="replace").strip().splitlines()
        delimiter = next((mark for mark in ";\t," if mark in lines[-1]), None)
        if delimiter != ",":
            lines = [line.replace(",", ".") for line in lines]
        first = next((k for k, line in enumerate(lines) if re.fullmatch(NUMBERS, line)), 0)
        table = np.loadtxt(lines[first:], delimiter=delimiter, quotechar='"', ndmin=2)
    if columns:
        spans = [[int(end) for end in span.split("-")] for span in columns.split(",")]
        return np.hstack([table[:, span[0] - 1 : span[-1]] for span in spans])
    is_clock = np.all(np.diff(table, axis=0) > 0, axis=0)
    return np.array(table[:, ~is_clock])


def period(signal: Signals) -> int:
    """The lag of the autocorrelation's highest peak, once it has crossed zero."""
    power = np.abs(np.fft.rfft(signal - signal.mean(), 2 * len(signal))) ** 2
    correlation = np.fft.irfft(power)[: len(signal) // 2]
    start = int(np.argmax(correlation < 0))
    return start + int(np.argmax(correlation[start:]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", nargs="?", type=Path, help="a table or .npy, one row a sample")
    parser.add_argument("--columns", help="from 1, as in 2-9 (default: all but a time column)")
    parser.add_argument("--rank", type=int, help="sources to find (default: one a channel)")
    parser.add_argument("--output", default="separated.png", help="the plot (%(default)s)")
    arguments = parser.parse_args()

    channels = (
        read_recording(arguments.file, arguments.columns) if arguments.file else make_mixture()
    )
    rank = arguments.rank or channels.shape[1]
    result = waring.Client().solve_samples(
        channels, rank, statistic="cumulant", order=4, whiten=True, progress=sys.stderr.isatty()
    )
    sources = result.project(channels)
    print(f"relative residual {result.relative_residual:.6f}")

    rows = max(channels.shape[1], result.rank)
    figure = plt.figure(figsize=(13, 1 + 1.1 * rows), layout="constrained")
    for k, channel in enumerate(channels.T):
        axes = figure.add_subplot(rows, 2, 2 * k + 1, yticks=[])
        axes.plot(channel, color="grey", linewidth=0.7)
        axes.set_title(f"channel {k + 1}", loc="left", fontsize=9)
    for k, source in enumerate(sources.T):
        title = f"source {k + 1}: weight {result.weights[k]:.3g}, period {period(source)} samples"
        print(title)
        axes = figure.add_subplot(rows, 2, 2 * k + 2, yticks=[])
        axes.plot(source, linewidth=0.7)
        axes.set_title(title, loc="left", fontsize=9)
    figure.savefig(arguments.output)
    print(f"saved the plot in {arguments.output}")


if __name__ == "__main__":
    try:
        main()
    except (waring.WaringError, OSError, ValueError) as error:
        sys.exit(f"separate_signals.py: {error}")
