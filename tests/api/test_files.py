"""Files that NumPy, pandas, pyttb and SymPy write go in; they load the results that come out."""

import gzip
import io
import itertools
import json
import urllib.error
import urllib.request
import zipfile

import numpy as np
import pytest
from harness import PATIENCE

WEIGHTS = np.array([3.0, 1.0])
VECTORS = np.array([[1.0, 2.0, 0.0], [2.0, 0.0, 3.0]])


def expand(weights, vectors, order=3):
    terms = weights
    for axis in range(order):
        terms = terms[..., None] * vectors.reshape(len(vectors), *[1] * axis, -1)
    return terms.sum(axis=0)


TENSOR = expand(WEIGHTS, VECTORS)


def numbers(value):
    if isinstance(value, dict):
        return np.array(value["re"]) + 1j * np.array(value["im"])
    return np.array(value)


def fetch(url, body=None):
    try:
        with urllib.request.urlopen(url, body, timeout=PATIENCE) as reply:
            return reply.read()
    except urllib.error.HTTPError as error:
        raise ValueError(json.load(error)["detail"]) from None


@pytest.fixture
def solve(daemon):
    def run(body, query="rank=2"):
        job = json.loads(fetch(f"{daemon.url}/v1/jobs?wait=60&{query}", body))
        assert job["state"] == "succeeded", job
        url = f"{daemon.url}/v1/jobs/{job['id']}/result?format="
        return job["result"], lambda format: fetch(url + format)

    return run


def expect_tensor(result, tensor):
    found = expand(numbers(result["weights"]), numbers(result["vectors"]), tensor.ndim)
    assert np.linalg.norm(found - tensor) < 1e-10 * np.linalg.norm(tensor)


def saved(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


@pytest.mark.parametrize("code", "bBhHiIqQefdgFDG")
def test_npy_of_every_type_order_and_version(solve, code):
    kind = np.dtype(code).kind
    tensor = TENSOR * {"u": 1, "i": -1, "f": -0.125, "c": 0.5 - 2j}[kind]
    for version, (byte_order, layout) in zip([1, 2, 3, 1], ["<C", ">C", "<F", ">F"], strict=True):
        array = tensor.astype(np.dtype(code).newbyteorder(byte_order), order=layout)
        result, _ = solve(saved(np.lib.format.write_array, array, version=(version, 0)))
        expect_tensor(result, tensor)


def test_packed_archived_and_compressed_arrays(solve):
    packed = [TENSOR[index] for index in itertools.combinations_with_replacement(range(3), 3)]
    entries = [[*np.add(index, 1), value] for index, value in np.ndenumerate(TENSOR)]
    bodies = [
        saved(np.save, packed),
        saved(np.savez, TENSOR),
        saved(np.savez_compressed, other=np.ones(2), tensor=TENSOR),
        saved(np.savetxt, packed),
        gzip.compress(saved(np.savetxt, entries, header="i j k value")),
    ]
    for body in bodies:
        expect_tensor(solve(body, "rank=2&order=3")[0], TENSOR)


def spreadsheet(file):
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("[Content_Types].xml", "")
        archive.writestr("xl/workbook.xml", "")


@pytest.mark.parametrize(
    ("body", "remedy"),
    [
        (saved(np.save, TENSOR.astype(object)), "never loaded"),
        (saved(np.save, np.zeros(2, dtype=[("a", "f8")])), "plain array"),
        (saved(np.savez, a=TENSOR, b=TENSOR), "tensor=T"),
        (saved(np.savez, TENSOR).replace(np.float64(24).tobytes(), bytes(8)), "damaged"),
        (saved(spreadsheet), "as CSV"),
    ],
    ids=["pickle", "records", "two arrays", "checksum", "xlsx"],
)
def test_other_files_are_refused_with_a_remedy(solve, body, remedy):
    with pytest.raises(ValueError, match=remedy):
        solve(body)


def test_a_small_file_cannot_unpack_beyond_the_parser_memory(start_daemon):
    daemon = start_daemon("--parser-memory", "8M", "--workers", 0)
    with pytest.raises(ValueError, match="unpacks to more"):
        fetch(f"{daemon.url}/v1/jobs?rank=1", gzip.compress(bytes(20_000_000)))


@pytest.fixture(scope="module")
def samples():
    rng = np.random.default_rng(1)
    return rng.exponential(size=(300, 3)) @ rng.standard_normal((3, 3))


def test_whitened_cumulant_against_numpy(solve, samples):
    centred = samples - samples.mean(axis=0)
    values, basis = np.linalg.eigh(centred.T @ centred / len(samples))
    matrix = basis / np.sqrt(values) @ basis.T
    cumulant = expand(np.full(len(samples), 1 / len(samples)), centred @ matrix, 4)
    for pairing in ("ij,kl", "ik,jl", "il,jk"):
        cumulant -= np.einsum(pairing + "->ijkl", np.eye(3), np.eye(3))

    text = saved(np.savetxt, samples, header="µ b c", encoding="utf-8")
    for body in (saved(np.save, np.asfortranarray(samples)), text):
        result, download = solve(body, "rank=3&statistic=cumulant&order=4&whiten=true")
        model = expand(numbers(result["weights"]), numbers(result["vectors"]), 4)
        assert result["residual"] == pytest.approx(np.linalg.norm(model - cumulant), rel=1e-10)
    arrays = np.load(io.BytesIO(download("npz")))
    assert arrays["variables"].tolist() == ["µ", "b", "c"]
    np.testing.assert_allclose(arrays["whitening_matrix"], matrix, rtol=1e-10)
    np.testing.assert_allclose(arrays["whitening_mean"], samples.mean(axis=0), rtol=1e-12)


@pytest.mark.parametrize("factor", [1, 1e-200 + 2e-200j])
def test_npz_and_csv_load_with_every_bit(solve, factor):
    result, download = solve(saved(np.save, TENSOR * factor))
    weights, vectors = numbers(result["weights"]), numbers(result["vectors"])
    arrays = np.load(io.BytesIO(download("npz")), allow_pickle=False)
    assert arrays["vectors"].dtype == vectors.dtype
    np.testing.assert_array_equal(arrays["weights"], weights)
    np.testing.assert_array_equal(arrays["vectors"], vectors)
    assert arrays["order"] == 3
    for key in ("residual", "converged", "stop_reason", "rank"):
        assert arrays[key].item() == result[key]
    table = np.loadtxt(io.BytesIO(download("csv")), delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table, np.column_stack([weights, vectors.view(float)]))


def test_a_result_without_terms_keeps_its_dimension(solve):
    _, download = solve(b"[[0, 0], [0, 0]]")
    assert np.load(io.BytesIO(download("npz")))["vectors"].shape == (0, 2)


@pytest.mark.extended
def test_pyttb_writes_the_input_and_loads_the_result(solve, tmp_path):
    import pyttb

    path = str(tmp_path / "data.txt")
    for data in (pyttb.tensor(TENSOR), pyttb.tensor(TENSOR).to_sptensor()):
        pyttb.export_data(data, path)
        result, download = solve((tmp_path / "data.txt").read_bytes())
        (tmp_path / "data.txt").write_bytes(download("ktensor"))
        terms = pyttb.import_data(path)
        np.testing.assert_array_equal(terms.weights, result["weights"])
        np.testing.assert_array_equal(terms.factor_matrices[2].T, result["vectors"])
        np.testing.assert_allclose(terms.full().data, TENSOR, atol=1e-10)


@pytest.mark.extended
@pytest.mark.parametrize("columns", [None, ["größe", "b, c", "d"]])
def test_every_way_that_pandas_writes_a_table(solve, samples, columns):
    import pandas

    frame = pandas.DataFrame(samples, columns=columns)
    query = "rank=2&statistic=central_moment&order=3"
    expected, _ = solve(saved(np.save, samples), query)
    for options in [
        {},
        {"index": False},
        {"index": False, "header": False},
        {"sep": "\t", "encoding": "utf-16"},
        {"sep": ";", "decimal": ",", "encoding": "cp1252", "lineterminator": "\r\n"},
        {"decimal": ",", "encoding": "utf-8-sig"},
        {"quoting": 1},
        {"sep": " ", "index": False},
    ]:
        result, _ = solve(saved(frame.to_csv, **options), query)
        assert result["vectors"] == expected["vectors"], options


@pytest.mark.extended
def test_every_way_that_sympy_prints_a_polynomial(solve):
    import sympy

    x = sympy.symbols("x1 x2 x10")
    forms = [sum(int(a) * b for a, b in zip(row, x, strict=True)) for row in VECTORS]
    whole = sympy.expand(3 * forms[0] ** 3 + forms[1] ** 3)
    factor = sympy.sqrt(2) / 7 + sympy.I * sympy.pi
    scaled = sympy.expand(factor * whole)
    texts = [str(scaled), str(sympy.Poly(scaled, *x)), str(scaled.n(17)), str(scaled.factor())]
    texts += [sympy.latex(scaled), sympy.mathematica_code(scaled), sympy.julia_code(scaled)]
    texts += [sympy.octave_code(scaled), sympy.maple_code(scaled)]
    for text in texts:
        expect_tensor(solve(text.encode())[0], TENSOR * complex(factor))
    for use_unicode in (False, True):
        expect_tensor(solve(sympy.pretty(whole, use_unicode=use_unicode).encode())[0], TENSOR)
