"""The Python client beside other packages, as an installed package, and in its example."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import EXAMPLES, ROOT
from problems import planted, relative_error

pytestmark = pytest.mark.extended


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("complex_field", [False, True])
def test_tensorly(client, complex_field):
    import tensorly

    tensor = planted(3, 4, 2, complex_field=complex_field)
    decomposition = client.solve(tensor, rank=2).to_tensorly()
    assert relative_error(tensorly.cp_to_tensor(decomposition), tensor) < 1e-12


def test_pyttb(client, tmp_path):
    import pyttb

    tensor = -planted(4, 4, 2)
    result = client.solve(pyttb.tensor(tensor), rank=2)
    assert relative_error(result.to_pyttb().double(), tensor) < 1e-12
    saved = tmp_path / "result.ktensor"
    saved.write_bytes(client.job(result.job_id).download("ktensor"))
    assert pyttb.import_data(str(saved)).isequal(result.to_pyttb())
    with pytest.raises(ValueError, match="complex"):
        client.solve(tensor, rank=2, field="complex").to_pyttb()


def test_sympy(client):
    import sympy

    x, y = sympy.symbols("x y")
    cube = sympy.expand((x + sympy.I * y / 2) ** 3)
    for polynomial in (cube, sympy.Poly(cube, x, y)):
        ((first, second),) = client.solve(polynomial, rank=1, variables=[y, x]).vectors
        assert first / second == pytest.approx(0.5j)


def built_wheel(directory):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", directory, ROOT / "client/python")
    return next(directory.glob("waring-*.whl"))


def git_url(directory):
    """A repository of the files as they are now, committed or not."""
    shutil.copytree(ROOT / "client/python", directory / "client/python")
    git = ["git", "-C", directory, "-c", "user.name=Test", "-c", "user.email=test@example.invalid"]
    run(*git, "init")
    run(*git, "add", ".")
    run(*git, "commit", "--no-gpg-sign", "-m", "Test")
    return f"git+{directory.as_uri()}#subdirectory=client/python"


@pytest.mark.parametrize("package", [built_wheel, git_url])
def test_pip_install(daemon, tmp_path, package):
    python = tmp_path / "venv/bin/python"
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    pip = [sys.executable, "-m", "pip", "--python", python]
    run(*pip, "install", "--no-compile", package(tmp_path / "source"))
    assert re.findall(r"^(\w+)==", run(*pip, "list", "--format=freeze"), re.M) == [
        "numpy",
        "waring",
    ]

    program = (
        f"import waring; result = waring.Client('{daemon.url}').solve('3x^4', rank=1);"
        "print(result.weights[0], waring.__version__, waring.__file__)"
    )
    weight, version, module = run(python, "-I", "-c", program, cwd=tmp_path).split()
    assert float(weight) == pytest.approx(3)
    assert f"version: '{version}'" in (ROOT / "meson.build").read_text()
    assert Path(module).is_relative_to(tmp_path / "venv")
    assert Path(module).with_name("py.typed").exists()


def separate(daemon, directory, *arguments):
    """The periods of the sources that the example finds."""
    environment = {"WARING_SERVER": daemon.url, "PYTHONPATH": str(ROOT / "client/python/src")}
    command = [sys.executable, EXAMPLES / "separate_signals.py", *arguments]
    printed = run(*command, cwd=directory, env=os.environ | environment)
    assert (directory / "separated.png").read_bytes().startswith(b"\x89PNG")
    return sorted(map(int, re.findall(r"period (\d+)", printed)))


def test_example_with_its_own_mixture(daemon, tmp_path):
    expected = [2 * np.pi * 9, 2 * np.pi * 23, 173, 211]
    assert separate(daemon, tmp_path) == pytest.approx(expected, abs=1)


def test_example_with_a_file(daemon, tmp_path):
    expected = [2 * np.pi * 3.1, 29, 2 * np.pi * 7.3]
    assert separate(daemon, tmp_path, EXAMPLES / "mixture.csv") == pytest.approx(expected, abs=1)
