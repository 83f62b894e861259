"""Running msgen in a process of its own, to take its time and its memory. POSIX only."""

import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass

import psutil

MEGABYTE = 1e6


@dataclass(frozen=True)
class Timing:
    """Seconds from the start of the process, and its resident memory in MB at each line of progress."""

    said_compiling: bool
    began_searching: float
    ended: float
    peak_memory: float
    memory: list[tuple[float, float]]


def time_solve(*arguments: object, interrupt: bool = False, **environment: str) -> Timing:
    """Run `msgen solve`. With `interrupt`, stop it at its second line of progress, and time from then."""
    command = [sys.executable, "-m", "msgen", "solve", *map(str, arguments)]
    start, said_compiling, began, memory, lines = time.perf_counter(), False, 0.0, [], []
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, env=os.environ | environment
    )
    for line in process.stderr or ():
        lines.append(line)
        said_compiling |= line.startswith("Compiling")
        if " epoch " in line:
            now = time.perf_counter() - start
            began = began or now - float(line.split()[0])
            memory.append((now, psutil.Process(process.pid).memory_info().rss / MEGABYTE))
            if interrupt and len(memory) == 2:
                start = time.perf_counter()
                process.send_signal(signal.SIGINT)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise OSError(f"{' '.join(command)} failed:\n{''.join(lines)}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / MEGABYTE
    return Timing(said_compiling, began, time.perf_counter() - start, peak, memory)
