"""Runs clang-tidy on every translation unit, except those that have passed just as they are."""

import argparse
import hashlib
import json
import os
import shlex
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = "clang-tidy-19"


@dataclass(frozen=True)
class Source:
    path: Path
    directory: Path
    compiler: tuple[str, ...]
    """The command that compiles it, up to the names of its input and output."""


def sources(build: Path) -> list[Source]:
    found = []
    for entry in json.loads((build / "compile_commands.json").read_text()):
        words = shlex.split(entry["command"])
        compiler = tuple(words[: words.index("-o")])
        found.append(Source(Path(entry["file"]), Path(entry["directory"]), compiler))
    return found


@cache
def digest(path: Path) -> bytes:
    return hashlib.sha256(path.read_bytes().replace(bytes(ROOT), b"")).digest()


@cache
def tidy_version() -> bytes:
    return subprocess.check_output([TIDY, "--version"]).splitlines()[0]


def fingerprint(source: Source) -> str:
    """Covers all that the verdict depends on, and is the same in every checkout."""
    rule = subprocess.check_output([*source.compiler, "-M", source.path], cwd=source.directory)
    included = shlex.split(rule.decode().replace("\\\n", " "))[1:]
    settings = [p / ".clang-tidy" for p in source.path.parents if p.is_relative_to(ROOT)]

    total = hashlib.sha256(tidy_version())
    total.update(" ".join([*source.compiler, str(source.path)]).replace(str(ROOT), "").encode())
    for path in [*filter(Path.exists, settings), *(source.directory / name for name in included)]:
        total.update(digest(path))
    return total.hexdigest()


def check(source: Source, build: Path, passed: Path) -> bool:
    mark = passed / fingerprint(source)
    if mark.exists():
        return True
    # The commands are those of g++, which knows warnings that clang does not.
    lenient = "--extra-arg=-Wno-unknown-warning-option"
    command = [TIDY, "--quiet", lenient, "-p", str(build), str(source.path)]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode != 0:
        print(done.stdout or done.stderr, flush=True)
        return False
    mark.touch()
    return True


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", type=Path, help="the folder with compile_commands.json")
    parser.add_argument("passed", type=Path, help="the folder that remembers what has passed")
    parser.add_argument("only", nargs="*", help="just the units with these words in their path")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    args = parser.parse_args()

    args.passed.mkdir(parents=True, exist_ok=True)
    wanted = args.only or [""]
    chosen = [s for s in sources(args.build) if any(word in str(s.path) for word in wanted)]
    with ThreadPoolExecutor(args.jobs) as pool:
        verdicts = list(pool.map(lambda source: check(source, args.build, args.passed), chosen))
    print(f"clang-tidy: {sum(verdicts)} of {len(verdicts)} units are clean")
    return 0 if all(verdicts) else 1


if __name__ == "__main__":
    sys.exit(main())
