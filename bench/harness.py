"""What the benchmarks share: paired timings, peak memory, and Markdown tables."""

import platform
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

# ru_maxrss would count the parent's memory, which a child inherits until it starts its program.
REPORT_PEAK = """
import re, resource, sys
if sys.platform == "linux":
    print(int(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]) * 1024)
else:
    print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    for line in info.read_text().splitlines() if info.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def paired(jobs: Mapping[str, Callable[[], object]], repeats: int = 5) -> dict[str, float]:
    """Each job's best time in seconds. Jobs take turns, so that they meet the same conditions."""
    best = dict.fromkeys(jobs, float("inf"))
    for _ in range(repeats):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            best[name] = min(best[name], time.perf_counter() - start)
    return best


def run_python(source: str, env: Mapping[str, str] | None = None) -> list[str]:
    """The words that `source` prints in a new process, which can import the benchmarks."""
    command = [sys.executable, "-c", source]
    here = Path(__file__).parent
    done = subprocess.run(command, cwd=here, env=env, stdout=subprocess.PIPE, text=True, check=True)
    return done.stdout.split()


def peak_memory(source: str) -> float:
    """The peak resident memory, in MB, of a new process that runs `source`."""
    return int(run_python(source + "\n" + REPORT_PEAK)[-1]) / 1e6


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print a Markdown table, each row as it comes."""
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for cells in rows:
        print("|", " | ".join(map(str, cells)), "|", flush=True)
    print()
