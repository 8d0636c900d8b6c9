"""TensorLy or pyttb as an external solver for peers.py: LIBRARY TENSOR.npy RANK TERMS.npy.

Both fit a general CP model, with a factor for each mode. The first mode's vectors are taken, with
least-squares weights; that step is not timed.
"""

import sys
import time

import numpy as np


def by_tensorly(tensor, rank):
    from tensorly.decomposition import parafac

    start = time.perf_counter()
    _, factors = parafac(tensor, rank, random_state=0)
    return factors[0], time.perf_counter() - start


def by_pyttb(tensor, rank):
    import pyttb

    np.random.seed(0)
    dense = pyttb.tensor(np.asfortranarray(tensor))
    start = time.perf_counter()
    model, _, _ = pyttb.cp_als(dense, rank, stoptol=1e-10, printitn=0)
    return model.factor_matrices[0], time.perf_counter() - start


def symmetric_terms(tensor, factor):
    vectors = (factor / np.linalg.norm(factor, axis=0)).T
    products = np.tensordot(vectors, tensor, 1)
    while products.ndim > 1:
        products = np.einsum("ij,ij...->i...", vectors, products)
    weights = np.linalg.lstsq((vectors @ vectors.T) ** tensor.ndim, products, rcond=None)[0]
    return np.column_stack([weights, vectors])


if __name__ == "__main__":
    library, source, rank, destination = sys.argv[1:]
    tensor = np.load(source)
    factor, seconds = {"TensorLy": by_tensorly, "pyttb": by_pyttb}[library](tensor, int(rank))
    np.save(destination, symmetric_terms(tensor, factor))
    print(seconds)
