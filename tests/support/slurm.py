"""A real SLURM cluster of one node, on the loopback interface and inside one scratch folder."""

import getpass
import os
import shlex
import shutil
import socket
import subprocess
import time
from contextlib import ExitStack, contextmanager

PROGRAMS = ("mungekey", "munged", "slurmctld", "slurmd", "sinfo", "srun")
# The real `sacct` needs an accounting database. This lists the queue in its words, with any
# substitution that a test adds.
SACCT = """#!/bin/sh
case "$*" in *--name*) ;; *) exit ;; esac
for name; do :; done
squeue --noheader --states=all --format='%i|%T' --name "$name" |
  sed -e "$SUBSTITUTION" -e 's/CANCELLED/CANCELLED by 1000/' -e 's/COMPLETING/RUNNING/'
"""
PLUGIN_OPTIONS = [
    "--slurm-no-account",
    "--slurm-init-seconds-before-status-checks=1",
    "--seconds-between-status-checks=1",
]


def free_ports(count):
    with ExitStack() as stack:
        servers = [
            stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)
        ]
        return [server.getsockname()[1] for server in servers]


def settings(folder):
    host = socket.gethostname().split(".")[0]
    controller_port, node_port = free_ports(2)
    return {
        "ClusterName": "moran",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "SlurmctldPort": controller_port,
        "SlurmdPort": node_port,
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "SlurmUser": getpass.getuser(),
        "SlurmdUser": getpass.getuser(),
        "AuthInfo": f"socket={folder}/munge.socket",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool",
        **{f"{daemon}PidFile": folder / f"{daemon}.pid" for daemon in ("Slurmctld", "Slurmd")},
        **{f"{daemon}LogFile": folder / f"{daemon}.log" for daemon in ("Slurmctld", "Slurmd")},
        "ProctrackType": "proctrack/linuxproc",
        "JobAcctGatherType": "jobacct_gather/linux",
        "JobAcctGatherParams": "OverMemoryKill",
        "JobAcctGatherFrequency": "task=1",
        "TaskPlugin": "task/none",
        "MpiDefault": "none",
        "MailProg": "/bin/true",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_Core_Memory",
        "DefMemPerCPU": 500,
        "SchedulerParameters": "batch_sched_delay=0",
        "MinJobAge": 3600,
        "ReturnToService": 2,
        "SlurmdParameters": "config_overrides",
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
        "PartitionName": "main Nodes=ALL Default=YES MaxTime=INFINITE State=UP\n"
        "PartitionName=short Nodes=ALL MaxTime=8 State=UP\n"
        "PartitionName=hidden Nodes=ALL Hidden=YES MaxNodes=0 State=UP",
    }


@contextmanager
def one_node_cluster(folder):
    """Start the three daemons, and yield the environment in which their commands work."""
    missing = [program for program in PROGRAMS if not shutil.which(program)]
    assert not missing, "install slurmctld, slurmd, slurm-client and munge"
    for part in ("state", "spool", "bin"):
        (folder / part).mkdir()
    configuration = folder / "slurm.conf"
    configuration.write_text("".join(f"{key}={value}\n" for key, value in settings(folder).items()))
    # The executor drops SLURM_CONF from a job's environment, and srun would then search DNS.
    srun = shlex.join(["env", f"SLURM_CONF={configuration}", shutil.which("srun")])
    # Root would see hidden partitions without asking.
    squeue = shlex.join(["setpriv", "--reuid=nobody", shutil.which("squeue")])
    scripts = {"srun": f'#!/bin/sh\nexec {srun} "$@"\n', "sacct": SACCT}
    scripts["squeue"] = f'#!/bin/sh\nexec {squeue} "$@"\n'
    for program, text in scripts.items():
        (folder / "bin" / program).write_text(text)
        (folder / "bin" / program).chmod(0o755)
    environment = {
        "SLURM_CONF": str(configuration),
        "PATH": f"{folder}/bin:{os.environ['PATH']}",
    }

    def node_is_idle():
        command = ["sinfo", "--noheader", "--format=%t"]
        return (
            b"idle"
            in subprocess.run(command, env=os.environ | environment, capture_output=True).stdout
        )

    with ExitStack() as stack:

        def start(*command):
            log = stack.enter_context((folder / f"{command[0]}.out").open("w"))
            daemon = subprocess.Popen(command, env=os.environ | environment, stdout=log, stderr=log)
            stack.callback(daemon.wait, 60)
            stack.callback(daemon.terminate)

        subprocess.run(["mungekey", "--create", f"--keyfile={folder}/munge.key"], check=True)
        files = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
        start(
            "munged", "--foreground", *(f"--{o}={folder}/munge.{end}" for o, end in files.items())
        )
        wait_until((folder / "munge.socket").exists, folder)
        start("slurmctld", "-D", "-c")
        start("slurmd", "-D", "-c")
        wait_until(node_is_idle, folder)
        yield environment


def wait_until(condition, folder):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline, [log.read_text() for log in folder.glob("*.out")]
        time.sleep(0.2)
