"""Other machines' file systems and limits."""

import resource
import signal
import subprocess
import sys
from functools import partial
from pathlib import Path

import pytest

from moran_pipeline.memory import machine_memory
from tests.support.project import MORAN, SMALL_GRID, Project, assert_same_results

LARGE = SMALL_GRID | {"n": 1700, "alpha": [[1, 1, 1]]}


def limited(kind, size):
    return partial(resource.setrlimit, kind, (size, size))


@pytest.mark.slow
def test_shared_file_system(tmp_path, small):
    source, library = Path(__file__).with_name("file_system.c"), tmp_path / "shared.so"
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source], check=True)
    project = Project(tmp_path / "project", {"LD_PRELOAD": str(library)}).configure()
    probe = "import os; print(os.statvfs('.').f_favail)"
    assert int(project.call([sys.executable, "-c", probe])) in (-1, 2**64 - 1)
    project.run_in_shell()
    assert_same_results(project, small)


@pytest.mark.parametrize(
    ("group", "mount", "file"),
    [
        ("0::/slurm/job_7/step_0", "cgroup2 cgroup2 rw", "memory.max"),
        ("0::/slurm/job_7/step_0", "cgroup2 cgroup2 rw", "memory.high"),
        ("4:memory:/slurm/job_7/step_0", "cgroup cgroup rw,memory", "memory.limit_in_bytes"),
    ],
)
def test_limit_of_a_control_group_above_the_process(tmp_path, group, mount, file):
    files = Project(tmp_path).write("cgroup", f"{group}\n")
    files.write("mountinfo", f"30 23 0:26 / {tmp_path}/groups rw shared:4 - {mount}\n")
    files.write(f"groups/slurm/job_7/step_0/{file}", "max\n")
    files.write(f"groups/slurm/job_7/{file}", "400000000\n")
    assert machine_memory(tmp_path) == 4e8


def test_mounts_may_have_any_names(tmp_path):
    Project(tmp_path).write("my groups/memory.max", "400000000\n").write("cgroup", "0::/\n")
    (tmp_path / "mountinfo").write_bytes(
        b"29 23 8:1 / /media/caf\xe9\x0c\r rw - vfat /dev/sdb1 rw\n"
        b"30 23 0:26 / %b/my\\040groups rw - cgroup2 cgroup2 rw\n" % bytes(tmp_path)
    )
    assert machine_memory(tmp_path) == 4e8


def test_planning_counts_the_shells_limit(project):
    limit = limited(resource.RLIMIT_AS, 1_500_000 * 1024)
    output = project.configure(LARGE).call([*MORAN, "run", "sweep.yaml"], 2, preexec_fn=limit)
    assert "the shell's `ulimit -v` allows 1.54 GB" in output


def test_memory_in_a_profile_is_as_the_flag(project):
    project.configure(LARGE).write("small/config.yaml", "resources: [mem_mb=500]")
    output = project.moran("plan", "sweep.yaml", "--profile", "small", status=2)
    assert "the limit (mem_mb) is 500 MB" in output


def test_error_of_a_write_names_its_path(project):
    limit = limited(resource.RLIMIT_FSIZE, 0)
    output = project.call([*MORAN, "run", "sweep.yaml"], 1, preexec_fn=limit)
    assert output == "Error: [Errno 27] File too large: 'results/sweep/.state/lock'\n"


def test_windows_is_pointed_to_what_works(project):
    program = (
        "import sys, zoneinfo, moran_pipeline.cli.app as app; sys.platform = 'win32'; app.main()"
    )
    assert "use WSL, or `mp.sweep`" in project.call([sys.executable, "-c", program, "run"], 2)


def test_ctrl_c_while_the_command_is_being_imported(project):
    project.write("typer.py", "import os, signal; os.kill(os.getpid(), signal.SIGINT)")
    reset = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    assert project.call([*MORAN, "run"], 130, preexec_fn=reset) == "Interrupted.\n"
