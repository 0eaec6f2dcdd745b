"""What every benchmark shares: fresh processes, Markdown tables and targets."""

import importlib
import os
import pickle
import platform
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

CHECKOUT = Path(__file__).parents[2]
MORAN = [sys.executable, "-m", "moran_pipeline"]
THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


class Usage(NamedTuple):
    """Wall and CPU seconds of a process and its children, and the peak bytes of the largest.

    A child's peak is never reported below its parent's, so keep the calling process small.
    """

    wall: float
    cpu: float
    memory: float
    result: Any = None


def run_command(command, *, cwd=None, threads=None):
    """Run a command to its end. `result` is its output; if it fails, so does this."""
    limits = dict.fromkeys(THREAD_VARIABLES, str(threads)) if threads else {}
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            command, cwd=cwd, env=os.environ | limits, stdout=log, stderr=subprocess.STDOUT
        )
        _, status, used = os.wait4(process.pid, 0)
        wall = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise RuntimeError(f"{command} ended with status {process.returncode}:\n{output[-3000:]}")
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(wall, used.ru_utime + used.ru_stime, used.ru_maxrss * unit, output)


def run_function(function, *arguments, threads=None):
    """Call a module-level function in a fresh process. `result` is what it returned.

    The times include starting Python; use `timed` inside the function to leave that out.
    """
    module = sys.modules[function.__module__].__spec__.name
    with tempfile.TemporaryDirectory() as folder:
        exchange = Path(folder, "call")
        exchange.write_bytes(pickle.dumps((module, function.__name__, arguments)))
        program = f"from {__name__} import _answer_call; _answer_call()"
        command = [sys.executable, "-c", program, str(exchange)]
        usage = run_command(command, cwd=CHECKOUT, threads=threads)
        return usage._replace(result=pickle.loads(exchange.read_bytes()))


def timed(function, *arguments):
    """Call a function here. `memory` is this process's peak so far."""
    wall, cpu = time.perf_counter(), time.process_time()
    result = function(*arguments)
    return Usage(time.perf_counter() - wall, time.process_time() - cpu, _own_peak(), result)


def print_table(header, rows):
    """Print a Markdown table, with its columns aligned for the terminal too."""
    lines = [[str(cell) for cell in line] for line in (header, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("| " + " | ".join(map(str.ljust, line, widths)) + " |")
    print(flush=True)


def print_target(claim, measured, *, at_least=None, at_most=None):
    """Print whether a measured value keeps to its one bound, and return that."""
    met = measured >= at_least if at_most is None else measured <= at_most
    bound = f"at least {at_least:g}" if at_most is None else f"at most {at_most:g}"
    print(f"- {'met' if met else 'MISSED'}: {claim} is {measured:.3g} ({bound})", flush=True)
    return met


def describe_machine():
    """Return the processor, the memory and the version of Python, to print beside the figures."""
    memory = psutil.virtual_memory().total / 1e9
    processor = _linux_field("/proc/cpuinfo", "model name") or platform.machine()
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, "
        f"{platform.system()}, Python {platform.python_version()}"
    )


def _own_peak():
    if peak := _linux_field("/proc/self/status", "VmHWM"):
        return 1024 * int(peak.split()[0])
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def _linux_field(path, name):
    lines = Path(path).read_text().splitlines() if Path(path).exists() else []
    return next((line.partition(":")[2].strip() for line in lines if line.startswith(name)), None)


def _answer_call():
    exchange = Path(sys.argv[1])
    module, name, arguments = pickle.loads(exchange.read_bytes())
    function = getattr(importlib.import_module(module), name)
    exchange.write_bytes(pickle.dumps(function(*arguments)))
