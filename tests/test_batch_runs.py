"""A batch that is interrupted, killed, short of disk or of workers, and then resumed."""

import json
import os
import resource
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from monofft_cli.batch import rows
from tests.helpers import MONOFFT, ROOT, interruptible, option

SWEEP = "batch", "base.yaml", "--sweep=strike=80:120:0.05"
ROWS = 801
linux = pytest.mark.skipif(sys.platform != "linux", reason="it forks, or reads /proc")


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """The base spec, and the output of an undisturbed run on one job."""
    folder = tmp_path_factory.mktemp("whole")
    (folder / "base.yaml").write_text(json.dumps(option(type="bermudan", exercise={"count": 6})))
    done = subprocess.run([*MONOFFT, *SWEEP, "-j1"], cwd=folder, capture_output=True, check=True)
    assert done.stdout.count(b"\n") == 1 + ROWS
    return folder / "base.yaml", done.stdout


@pytest.fixture
def expected(whole, monofft):
    shutil.copy(whole[0], ".")
    return whole[1]


def until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def under_way(*flags):
    command, out = [*MONOFFT, *SWEEP, "-o", "out.csv", *flags], Path("out.csv")
    child = subprocess.Popen(
        command, stderr=subprocess.PIPE, start_new_session=True, preexec_fn=interruptible
    )
    until(lambda: out.exists() and out.read_bytes().count(b"\n") > 20)
    return child


@pytest.mark.parametrize(("sent", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_resume_after_a_signal(monofft, expected, sent, code):
    child = under_way("-j2")
    # Ctrl-C reaches the whole group; a kill leaves orphans, which must end for the pipe to close.
    (os.killpg if sent == signal.SIGINT else os.kill)(child.pid, sent)
    assert b"Traceback" not in child.communicate(timeout=30)[1] and child.returncode == code
    part = Path("out.csv").read_bytes()
    assert expected.startswith(part) and part.endswith(b"\n") and part != expected
    assert monofft(*SWEEP, "-o", "out.csv", "--resume", "-j1").code == 0
    assert Path("out.csv").read_bytes() == expected


@linux
def test_a_dead_worker_is_replaced(expected):
    child = under_way("-j2")
    tasks = Path(f"/proc/{child.pid}/task/{child.pid}/children")
    os.kill(int(tasks.read_text().split()[0]), signal.SIGKILL)
    assert child.communicate(timeout=60)[1] == b"" and child.returncode == 0
    assert Path("out.csv").read_bytes() == expected


@linux
def test_a_row_that_kills_its_workers_fails_alone(monofft, expected, monkeypatch):
    prepared = rows._prepared
    monkeypatch.setattr(
        rows, "_prepared", lambda t: os._exit(1) if t.labels["id"] == "2" else prepared(t)
    )
    ran = monofft("batch", "base.yaml", "--sweep=strike=80:84:1", "-j2", "--format=json")
    statuses = [json.loads(line)["status"] for line in ran.out.splitlines()]
    assert (ran.code, statuses) == (1, ["ok", "failed", "ok", "ok", "ok"])


def test_resume_after_a_full_disk(monofft, expected):
    def limited():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    command = [*MONOFFT, *SWEEP, "-o", "out.csv"]
    done = subprocess.run(command, capture_output=True, preexec_fn=limited)
    assert done.returncode == 2 and b"--resume" in done.stderr and b"Traceback" not in done.stderr
    assert Path("out.csv").read_bytes().endswith(b"\n")
    assert monofft(*SWEEP, "-o", "out.csv", "--resume", "-j1").code == 0
    assert Path("out.csv").read_bytes() == expected


def test_a_closed_pipe_ends_quietly(expected):
    child = subprocess.Popen([*MONOFFT, *SWEEP], stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    child.stdout.readline()
    child.stdout.close()
    assert child.communicate(timeout=30)[1] == b"" and child.returncode == 0


@pytest.mark.parametrize("name", ["out.csv", "out.jsonl"])
def test_resume_from_any_byte(monofft, name):
    Path("base.yaml").write_text(json.dumps(option()))
    Path("b.csv").write_text('id,strike\n"two\nlines",90\n=é,-1\n,95\n', encoding="utf-8")
    command, out = ("batch", "base.yaml", "--book=b.csv", "-j1", "-o", name), Path(name)
    monofft(*command)
    complete = out.read_bytes()
    for cut in [*range(0, len(complete), 7), len(complete)]:
        out.write_bytes(complete[:cut])
        assert monofft(*command, "--resume").code == 1
        assert out.read_bytes() == complete


@pytest.mark.parametrize("change", ["spec", "book", "flag", "output", "record"])
def test_resume_refuses_changed_input(monofft, change):
    Path("base.yaml").write_text(json.dumps(option()))
    Path("b.csv").write_text("id,strike\na,90\nb,95\n")
    command = "batch", "base.yaml", "--book=b.csv", "-j1", "-o", "out.csv"
    monofft(*command)
    edits = {
        "spec": ("base.yaml", "0.05", "0.06"),
        "book": ("b.csv", "95", "96"),
        "output": ("out.csv", "\na,", "\nb,"),
        "record": ("out.csv.resume", "{", ""),
    }
    if change in edits:
        name, old, new = edits[change]
        Path(name).write_text(Path(name).read_text().replace(old, new))
    before = Path("out.csv").read_bytes()
    ran = monofft(*command, "--resume", *["--set=market.spot=99"] * (change == "flag"))
    assert ran.code == 2 and "cannot be resumed" in ran.err
    assert Path("out.csv").read_bytes() == before


def test_output_of_release_0_1_is_priced_again(monofft):
    shutil.copytree(ROOT / "tests" / "stored" / "resume-1", ".", dirs_exist_ok=True)
    ran = monofft("batch", "base.yaml", "--book=book.csv", "-o", "out.csv", "--resume")
    assert ran.code == 0 and "every row is priced again" in ran.err
    assert Path("out.csv").read_text() == monofft("batch", "base.yaml", "--book=book.csv").out


def test_a_cluster_that_loses_a_worker(expected):
    pytest.importorskip("distributed")
    dask, quiet = [sys.executable, "-m", "dask"], {"stderr": subprocess.DEVNULL}
    local = "--host=127.0.0.1", "--no-dashboard", "--dashboard-address=127.0.0.1:0"
    started = [
        subprocess.Popen(
            [*dask, "scheduler", *local, "--port=0", "--scheduler-file=s.json"], **quiet
        )
    ]
    try:
        until(lambda: Path("s.json").exists() and Path("s.json").read_text().endswith("}"))
        address = json.loads(Path("s.json").read_text())["address"]
        worker = [*dask, "worker", address, *local, "--nthreads=1", "--no-nanny"]
        started.append(subprocess.Popen(worker, **quiet))
        child = under_way("--scheduler", address)
        started[1].kill()
        assert Path("out.csv").read_bytes() != expected
        started += child, subprocess.Popen(worker, **quiet)
        assert b"Traceback" not in child.communicate(timeout=90)[1] and child.returncode == 0
        assert Path("out.csv").read_bytes() == expected
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_output_of_release_0_2_keeps_the_rows_that_stand(monofft):
    shutil.copytree(ROOT / "tests" / "stored" / "resume-2", ".", dirs_exist_ok=True)
    before = Path("out.csv").read_text().splitlines()
    command = "batch", "base.yaml", "--book=book.csv", "--quantity=Qty", "-o", "out.csv"
    ran = monofft(*command, "--resume")
    after = Path("out.csv").read_text().splitlines()
    # The second row was sold, and was counted as bought.
    assert "row 2" in ran.err and after[:2] == before[:2] and len(after) == 4
    assert ",-32.02597" in after[2]


@pytest.mark.parametrize("room", [0, 700])
def test_a_full_disk_leaves_the_earlier_results(monofft, room):
    resource = pytest.importorskip("resource")
    shutil.copytree(ROOT / "tests" / "stored" / "resume-2", ".", dirs_exist_ok=True)
    before = Path("out.csv").read_bytes()

    def limited():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))

    command = [*MONOFFT, *SWEEP, "-j1", "-o", "out.csv"]
    ran = subprocess.run(command, preexec_fn=limited, capture_output=True, text=True)
    assert ran.returncode == 2 and "Traceback" not in ran.stderr
    assert Path("out.csv.earlier" if room else "out.csv").read_bytes() == before
