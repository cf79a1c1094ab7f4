"""Runs libFuzzer on each target in turn, and says what failed."""

import argparse
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

SEEDS = Path(__file__).resolve().parent.parent / "tests" / "fuzz" / "seeds"


def fuzz(program: Path, target: str, work: Path, seconds: int) -> bool:
    corpus, log = work / target, work / f"{target}.log"
    corpus.mkdir(parents=True, exist_ok=True)
    options = [
        f"--target={target}",
        f"-max_total_time={seconds}",
        f"-artifact_prefix={work / target}-",
        "-max_len=2048",
        "-timeout=30",
        "-print_funcs=0",
    ]
    with log.open("wb") as out:
        done = subprocess.run([program, *options, corpus, SEEDS / target], stderr=out, check=False)
    summary = re.search(r"^Done \d+ runs in .*", log.read_text(errors="replace"), re.MULTILINE)
    if done.returncode == 0 and summary:
        print(f"{target}: {summary[0]}", flush=True)
        return True
    print(f"{target}: FAILED, see {log}; add its input to {SEEDS / target}", flush=True)
    return False


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", type=Path, help="weir_fuzz")
    parser.add_argument("work", type=Path, help="the folder that keeps corpora, logs and failures")
    parser.add_argument("targets", nargs="*", help="all of them if none is named")
    parser.add_argument("--minutes", type=float, default=10, help="for each target")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()

    known = subprocess.check_output([args.program], text=True).split()
    if unknown := set(args.targets) - set(known):
        parser.error(f"no target {', '.join(unknown)}; there are {', '.join(known)}")
    seconds = max(1, round(args.minutes * 60))
    with ThreadPoolExecutor(args.jobs) as pool:
        runs = [
            pool.submit(fuzz, args.program, target, args.work, seconds)
            for target in args.targets or known
        ]
    return 0 if all(run.result() for run in runs) else 1


if __name__ == "__main__":
    sys.exit(main())
