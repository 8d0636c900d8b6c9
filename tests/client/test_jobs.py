"""The commands on jobs, signals, terminals, and a network that fails."""

import json
import re
import signal

import pytest
import waring
from command_line import CommandLine, finish, flags
from harness import EXAMPLES, PATIENCE, wait_until
from problems import ENDLESS, ENDLESS_FILE, dead_address, faulty_proxy

CUBE = ["--expression=x^3 + 2y^3", "--rank=2"]
ENDLESS_ARGUMENTS = [ENDLESS_FILE, *flags(ENDLESS)]


def submit(cli, *arguments):
    return cli("submit", *arguments)[0].strip()


def listed(cli, *arguments):
    return [job["id"] for job in json.loads(cli("list", "--json", *arguments)[0])["jobs"]]


def test_submit_watch_result_delete(cli, client):
    job_id = submit(cli, EXAMPLES / "sparse-real.txt", "--rank=3", "--starts=2", "--name=cubic")
    table, iterations = cli("watch", job_id)
    records = list(client.job(job_id).progress())
    rows = [line.split() for line in iterations.strip().splitlines()[1:]]
    assert [float(row[4]) for row in rows] == pytest.approx([r.relative_residual for r in records])
    assert cli("result", job_id) == (table, "")
    assert cli("result", job_id, "--format=csv")[0].encode() == client.job(job_id).download("csv")
    assert json.loads(cli("status", job_id, "--json")[0]) == client.job(job_id).document
    assert re.search(r"State +succeeded\nName +cubic\n", cli("status", job_id)[0])
    assert re.search(rf"{job_id} +succeeded .* 3 +10 +3  cubic\n", cli("list")[0])
    assert "already succeeded" in cli("cancel", job_id)[0]
    cli("delete", "0" * 32, job_id, status=6)
    assert f"no job {job_id}" in cli("status", job_id, status=6)[1]


def test_unended_and_cancelled_jobs(cli):
    job_id = submit(cli, *ENDLESS_ARGUMENTS)
    assert "waring watch" in cli("result", job_id, status=7)[1]
    assert f"waring cancel {job_id}" in cli("delete", job_id, status=7)[1]
    with cli.start("watch", job_id, "-q") as watcher:
        assert cli("cancel", job_id)[0] == f"{job_id} cancelled\n"
        assert "was cancelled" in finish(watcher, 8)[1]
    cli("result", job_id, status=8)


def test_list_crosses_pages(start_daemon):
    daemon = start_daemon("--workers", 0)
    cli, client = CommandLine(daemon.url), waring.Client(daemon.url)
    ids = [client.submit("x^3", rank=1).id for _ in range(105)][::-1]
    cli("cancel", ids[3], ids[104])
    assert listed(cli) == ids[:20]
    assert listed(cli, "--limit=102") == ids[:102]
    assert listed(cli, "--all") == ids
    assert listed(cli, "--state=cancelled") == [ids[3], ids[104]]
    assert "--all" in cli("list")[1]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_signal_cancels_solve(cli, client, number):
    with cli.start("solve", *ENDLESS_ARGUMENTS) as process:
        job = wait_until(lambda: next(client.jobs("running"), None), "the job to run")
        process.send_signal(number)
        assert finish(process, 128 + number) == ("", f"waring: Cancelled job {job.id}.\n")
    with pytest.raises(waring.JobCancelled):
        job.wait(PATIENCE)


def test_signal_before_the_id_arrives_cancels_too(start_daemon):
    daemon = start_daemon("--workers", 0)
    started = []

    def interrupt():
        wait_until(lambda: started, "the process")[0].send_signal(signal.SIGINT)

    with faulty_proxy(daemon, interrupt) as proxy:
        started.append(CommandLine(proxy.url).start("solve", EXAMPLES / "rank2.npy", "--rank=2"))
        finish(started[0], 130)
    assert [job.state for job in waring.Client(daemon.url).jobs()] == ["cancelled"]


@pytest.mark.parametrize("where", [[], ["--local"]], ids=["daemon", "local"])
def test_live_line_and_ctrl_c(cli, where):
    status, screen = cli.on_terminal("solve", *ENDLESS_ARGUMENTS, *where, ctrl_c_after="residual")
    assert status == -signal.SIGINT
    live, message = screen.split("\r\x1b[Kwaring: ")
    assert "\n" not in live
    assert message.startswith("Cancelled")


def test_ctrl_c_leaves_a_watched_job_running(cli, client):
    with client.submit(ENDLESS_FILE, **ENDLESS) as job:
        _, screen = cli.on_terminal("watch", job.id, ctrl_c_after="residual")
        assert f"waring cancel {job.id}" in screen
        assert job.refresh().state == "running"


def test_text_cannot_drive_the_terminal(cli, tmp_path):
    text = "a\u202eb\u2066c é"
    table = tmp_path / "table.csv"
    table.write_text(f"{text},b\n1,2\n3,5\n")
    job_id = submit(cli, table, "--statistic=moment", "--order=3", "-r", 2, "--name", text)
    assert json.loads(cli("watch", job_id, "--json")[0])["variables"] == [text, "b"]
    for command in ("status", "status --json", "result", "result --format=csv"):
        _, screen = cli.on_terminal(*command.split(), job_id)
        assert r"a\u202eb\u2066c é" in screen
        assert not re.search("[\u202e\u2066]", screen)
    assert r"a\u202eb" in cli("list")[0]
    _, errors = cli("solve", "\x1b[2J\x9b\udcff\r.npy", "--rank=1", status=3)
    assert r"Cannot read \x1b[2J\u009b\xff\x0d.npy" in errors


def test_retries_make_one_job(start_daemon):
    daemon = start_daemon("--workers", 0)
    with faulty_proxy(daemon, 503, "lose", 429, "lose") as proxy:
        job_id = submit(CommandLine(proxy.url), *CUBE)
    assert len(proxy.requests) == 5
    assert listed(CommandLine(daemon.url)) == [job_id]


def test_full_queue_is_waited_out(start_daemon):
    cli = CommandLine(start_daemon("--workers", 0, "--max-queue", 1).url)
    first = submit(cli, *CUBE)
    cli("submit", *CUBE, "--retry=0", status=4)
    with cli.start("submit", *CUBE) as process:
        assert b"is busy" in process.stderr.readline()
        cli("cancel", first)
        second = finish(process, 0)[0].strip()
    assert listed(cli) == [second, first]


def test_own_idempotency_key(cli):
    key = "--idempotency-key=cli-key"
    assert submit(cli, *CUBE, key) == submit(cli, *CUBE, key)
    cli("submit", *CUBE, key, "--seed=1", status=3)


def test_solve_outlasts_a_restart(start_daemon):
    daemon = start_daemon("--workers", 0)
    cli = CommandLine(daemon.url, WARING_RETRY=str(PATIENCE))
    with cli.start("solve", *CUBE, "--json") as process:
        wait_until(lambda: listed(cli), "the job")
        daemon.kill()
        daemon.start("--workers", 1)
        assert json.loads(finish(process, 0)[0])["weights"] == pytest.approx([2, 1])
    assert len(listed(cli)) == 1


def test_absent_or_foreign_server(daemon):
    with dead_address() as url:
        assert "--local" in CommandLine(url)("solve", *CUBE, "--retry=0.1", status=4)[1]
        CommandLine(url, http_proxy=url)("list", "--server", f"127.0.0.1:{daemon.port}/")
    CommandLine(f"{daemon.url}/elsewhere")("list", status=4)
    with faulty_proxy(daemon, 200, 404) as proxy:
        for _ in range(2):
            assert "not as a Waring daemon" in CommandLine(proxy.url)("list", status=4)[1]


def test_tokens(start_daemon):
    url = start_daemon(tokens={"first": "first-token-0123456", "other": "other-token-0123456"}).url
    assert "WARING_TOKEN" in CommandLine(url)("list", status=5)[1]
    cli = CommandLine(url, WARING_TOKEN="first-token-0123456")
    job_id = submit(cli, *CUBE)
    cli("watch", job_id)
    cli("status", job_id, "--token=other-token-0123456", status=6)
    cli("list", "--token=wrong", status=5)
    cli("list", "--token=two\nlines", status=2)


def test_tls(tls_daemon):
    assert "--ca-file" in CommandLine(tls_daemon.url)("list", status=4)[1]
    CommandLine(tls_daemon.url)("solve", *CUBE, "--ca-file", tls_daemon.certificate)
