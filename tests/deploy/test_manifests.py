"""The files in deploy/, against their own tools' validators. ./dev image runs the container."""

import re
import subprocess

import pytest
from harness import ROOT, WARINGD

pytestmark = pytest.mark.extended

DEPLOY = ROOT / "deploy"


def validate(*command):
    """Gives what it printed."""
    done = subprocess.run(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, check=False
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def test_the_dockerfile_passes_hadolint():
    validate("hadolint", DEPLOY / "Dockerfile")


def test_the_image_is_built_with_the_packages_that_developers_use():
    script = 'source scripts/common.sh && echo "${BUILD_PACKAGES[@]}"'
    packages = set(subprocess.check_output(["bash", "-c", script], cwd=ROOT, text=True).split())
    assert packages - set((DEPLOY / "Dockerfile").read_text().split()) == {"check"}


def test_compose_files_follow_the_specification():
    files = DEPLOY / "compose.yaml", DEPLOY / "compose.postgres.yaml"
    validate("check-jsonschema", "--builtin-schema", "vendor.compose-spec", *files)


def test_kubernetes_manifests_follow_the_schemas():
    report = validate("kubernetes-validate", "--strict", *DEPLOY.glob("kubernetes/*.yaml"))
    assert report.count("passed") == 4, report


def test_systemd_accepts_the_unit_and_finds_it_hardened():
    unit = DEPLOY / "waring.service"
    assert "waring" not in validate("systemd-analyze", "verify", "--man=no", unit)
    report = validate("systemd-analyze", "security", "--offline=true", unit)
    assert float(re.search(r"exposure level .*: (\d+\.\d)", report)[1]) < 2


def test_each_variable_in_them_is_one_that_the_daemon_reads():
    usage = subprocess.check_output([WARINGD, "--help"], text=True)
    known = {flag.upper().replace("-", "_") for flag in re.findall(r"(?m)^  --([a-z-]+)", usage)}
    for file in DEPLOY.rglob("[!.]*"):
        if file.is_file():
            assert set(re.findall(r"WARING_([A-Z_]+)", file.read_text())) <= known, file
