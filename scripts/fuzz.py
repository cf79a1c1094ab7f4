"""Runs libFuzzer on each target in turn, and says what failed."""

import argparse
import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SEEDS = Path(__file__).resolve().parent.parent / "tests" / "fuzz" / "seeds"


def cpu_seconds(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def run_for(command: list[str | Path], log: Path, seconds: float) -> bool:
    """Whether it lasted. libFuzzer's own limit is by the clock, so a busy machine would cut it."""
    with log.open("wb") as out, subprocess.Popen(command, stderr=out) as fuzzer:
        while fuzzer.poll() is None and cpu_seconds(fuzzer.pid) < seconds:
            time.sleep(1)
        fuzzer.send_signal(signal.SIGUSR1)
    return fuzzer.returncode == 0


def fuzz(program: Path, target: str, work: Path, seconds: float) -> bool:
    corpus, log = work / target, work / f"{target}.log"
    corpus.mkdir(parents=True, exist_ok=True)
    options = [
        f"--target={target}",
        f"-artifact_prefix={work / target}-",
        "-max_len=2048",
        "-timeout=120",
        "-print_funcs=0",
        "-print_final_stats=1",
    ]
    lasted = run_for([program, *options, corpus, SEEDS / target], log, seconds)
    runs = re.search(r"executed_units: *(\d+)", log.read_text(errors="replace"))
    if lasted and runs:
        print(f"{target}: {int(runs[1]):,} clean runs in {seconds:.0f} CPU-seconds", flush=True)
        return True
    print(f"{target}: FAILED, see {log}; add its input to {SEEDS / target}", flush=True)
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="weir_fuzz")
    parser.add_argument("work", type=Path, help="the folder that keeps corpora, logs and failures")
    parser.add_argument("targets", nargs="*", help="all of them if none is named")
    parser.add_argument("--minutes", type=float, default=10, help="of CPU time for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_intermixed_args()

    known = subprocess.check_output([args.program], text=True).split()
    if unknown := set(args.targets) - set(known):
        parser.error(f"no target {', '.join(unknown)}; there are {', '.join(known)}")
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = [
            pool.submit(fuzz, args.program, target, args.work, args.minutes * 60)
            for target in args.targets or known
        ]
    return 0 if all(run.result() for run in runs) else 1


if __name__ == "__main__":
    sys.exit(main())
