"""Job handles, interruptions, and a network that fails."""

import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
import waring
from harness import EXAMPLES, PATIENCE, ROOT, wait_until
from problems import ENDLESS, ENDLESS_FILE, dead_address, faulty_proxy, planted

CUBE = "x^3 + 2y^3"


@pytest.fixture
def idle(start_daemon):
    """A daemon with no workers: its jobs stay queued."""
    return start_daemon("--workers", 0)


def test_progress_has_every_record(client, monkeypatch):
    monkeypatch.setattr("waring._job.PAGE_RECORDS", 3)
    job = client.submit(planted(3, 5, 3, noise=0.1), rank=3, init="random", starts=3)
    records = list(job.progress())
    assert [record.seq for record in records] == list(range(1, len(records) + 1))
    assert records[-1].seq == job.refresh().document["progress"]["seq"]
    assert {record.start for record in records} == {1, 2, 3}
    assert list(job.progress(after=4)) == records[4:]
    seen = []
    job.wait(progress=seen.append)
    assert seen == records


def test_progress_bar(client, capsys):
    client.solve(planted(3, 5, 3, noise=0.01), rank=3, progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.split("\r")[-1].startswith("[################] start ")
    assert printed.err.endswith("\n")


def test_life_of_a_running_job(client):
    with client.submit(ENDLESS_FILE, name="endless ∞", **ENDLESS) as job:
        assert next(job.progress()).seq == 1
        with pytest.raises(TimeoutError):
            job.wait(timeout=0.05)
        with pytest.raises(TimeoutError):
            job.wait(timeout=0.05, progress=lambda record: None)
        with pytest.raises(waring.WaringError, match="still running"):
            job.result()
        with pytest.raises(waring.ApiError) as refusal:
            job.delete()
        assert refusal.value.status == 409
        assert client.job(job.id).name == "endless ∞"
        job.cancel()
        with pytest.raises(waring.JobCancelled):
            job.wait()
    job.delete()
    with pytest.raises(waring.ApiError) as refusal:
        job.refresh()
    assert refusal.value.status == 404


def test_failed_job_raises_the_servers_message(client):
    job = client.submit_samples(EXAMPLES / "mixture.csv", rank=1, time_limit=1e-9)
    with pytest.raises(waring.JobFailed) as failure:
        job.wait()
    assert str(failure.value) == job.document["error"]["detail"]


def test_list_crosses_pages(idle):
    client = waring.Client(idle.url)
    submitted = [client.submit(CUBE, rank=1) for _ in range(120)]
    submitted[7].cancel()
    assert [job.id for job in client.jobs()] == [job.id for job in reversed(submitted)]
    assert [job.id for job in client.jobs("cancelled")] == [submitted[7].id]


def test_ctrl_c_cancels_the_job(start_daemon):
    daemon = start_daemon()
    client = waring.Client(daemon.url)
    program = f"import waring; waring.Client().solve({str(ENDLESS_FILE)!r}, **{ENDLESS})"
    # A shell starts its background jobs, as this test run may be, with SIGINT ignored.
    program = f"import signal; signal.signal(2, signal.default_int_handler); {program}"
    environment = {"WARING_SERVER": daemon.url, "PYTHONPATH": str(ROOT / "client/python/src")}
    with subprocess.Popen(
        [sys.executable, "-c", program], env=os.environ | environment, stderr=subprocess.PIPE
    ) as process:
        job = wait_until(lambda: next(client.jobs("running"), None), "the job to run")
        process.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in process.communicate(timeout=PATIENCE)[1]
    with pytest.raises(waring.JobCancelled):
        job.wait(PATIENCE)


def test_ctrl_c_before_the_id_arrives_cancels_too(idle):
    interrupted = threading.Event()

    def raise_interrupt(*arguments):
        interrupted.set()
        raise KeyboardInterrupt

    def interrupt():
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)
        interrupted.wait(PATIENCE)

    previous = signal.signal(signal.SIGUSR1, raise_interrupt)
    with faulty_proxy(idle, interrupt) as proxy, pytest.raises(KeyboardInterrupt):
        waring.Client(proxy.url).solve(CUBE, rank=2)
    signal.signal(signal.SIGUSR1, previous)
    assert [job.state for job in waring.Client(idle.url).jobs()] == ["cancelled"]


def test_retries_make_one_job_from_binary(idle):
    with faulty_proxy(idle, 503, "lose", 429, "lose") as proxy:
        job = waring.Client(proxy.url).submit(np.eye(3), rank=1)
    assert [listed.id for listed in waring.Client(idle.url).jobs()] == [job.id]
    assert [body[:6] for _, _, body in proxy.requests] == [b"\x93NUMPY"] * 5


def test_delete_whose_answer_was_lost(client, daemon):
    job_id = client.solve(CUBE, rank=2).job_id
    with faulty_proxy(daemon, None, "lose") as proxy:
        waring.Client(proxy.url).job(job_id).delete()
    assert [method for method, _, _ in proxy.requests] == ["GET", "DELETE", "DELETE"]


def test_own_idempotency_key(client):
    first = client.submit(CUBE, rank=2, idempotency_key="python-key")
    assert client.submit(CUBE, rank=2, idempotency_key="python-key").id == first.id
    with pytest.raises(waring.ApiError):
        client.submit(CUBE, rank=1, idempotency_key="python-key")


def test_wait_outlasts_a_restart(idle):
    job = waring.Client(idle.url).submit(CUBE, rank=2)
    idle.kill()
    restart = threading.Timer(0.1, idle.start, ("--workers", 1))
    restart.start()
    assert job.wait(PATIENCE).weights == pytest.approx([2, 1])
    restart.join()


def test_absent_server():
    with dead_address() as url, pytest.raises(waring.Unreachable, match="Start waringd"):
        waring.Client(url, retry_seconds=0.1).solve(CUBE, rank=2)
    with pytest.raises(ValueError, match="http://HOST:PORT"):
        waring.Client("ftp://127.0.0.1")


def test_refusal_in_mid_upload(start_daemon):
    client = waring.Client(start_daemon("--max-body", 1 << 16).url, retry_seconds=0)
    with pytest.raises(waring.ApiError) as refusal:
        client.solve(np.zeros((200, 200, 200)), rank=1)
    assert refusal.value.status == 413


def test_tokens(start_daemon, monkeypatch):
    url = start_daemon(tokens={"first": "first-token-0123456", "other": "other-token-0123456"}).url
    with pytest.raises(waring.ApiError) as refusal:
        waring.Client(url).solve(CUBE, rank=2)
    assert refusal.value.status == 401
    monkeypatch.setenv("WARING_TOKEN", "first-token-0123456\n")
    assert waring.Client(url).solve(CUBE, rank=2).converged
    assert list(waring.Client(url, "other-token-0123456").jobs()) == []


def test_tls(tls_daemon):
    with pytest.raises(waring.Unreachable, match="ca_file"):
        waring.Client(tls_daemon.url).solve(CUBE, rank=2)
    assert waring.Client(tls_daemon.url, ca_file=tls_daemon.certificate).solve(CUBE, 2).converged
