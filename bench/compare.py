"""Measures weir beside its peers, and against its own targets. Prints Markdown."""

import argparse
import os
import re
import resource
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from answers import answers
from cluster import kafka
from delays import idle, visibility
from rates import connections, formats, peers, queries, scaling, shards, udp
from rig import Target, print_table
from workload import Workload

MEASUREMENTS: dict[str, Callable[[Workload, int], Iterator[Target] | None]] = {
    each.__name__: each
    for each in (
        peers,
        formats,
        udp,
        queries,
        connections,
        scaling,
        shards,
        visibility,
        idle,
        answers,
        kafka,
    )
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="scripts/bench",
        description=__doc__,
        epilog="\n".join(f"{name:12} {each.__doc__}" for name, each in MEASUREMENTS.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help="from below; all by default")
    parser.add_argument("--records", type=int, default=2_000_000, help="how many to generate")
    parser.add_argument("--file", type=Path, help="JSON lines with the fields of `weir demo`")
    parser.add_argument("--rounds", type=int, default=5)
    args = parser.parse_args()
    if unknown := set(args.names) - set(MEASUREMENTS):
        parser.error(f"no measurement is named {', '.join(sorted(unknown))}")
    if min(args.records, args.rounds) < 1:
        parser.error("--records and --rounds must be positive")
    if args.file and not args.file.is_file():
        parser.error(f"{args.file} is not a file")
    return args


def describe(workload: Workload) -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    machine = f"{os.cpu_count()} cores of {model[1] if model else os.uname().machine}"
    size = workload.path.stat().st_size / workload.records
    return f"{workload.records:,} records of {size:.0f} bytes, on {machine}.\n"


def main() -> None:
    args = parse_arguments()
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (most_files, most_files))
    with tempfile.TemporaryDirectory() as folder:
        workload = Workload(Path(folder), args.file, args.records)
        print(describe(workload))
        targets: list[Target] = []
        for name in args.names or MEASUREMENTS:
            print(f"## {name}\n\n{MEASUREMENTS[name].__doc__}\n", flush=True)
            targets += MEASUREMENTS[name](workload, args.rounds) or []
    if targets:
        print("\n## targets\n")
        print_table(["", "Measured", "Target", "Met"], (target.row() for target in targets))


if __name__ == "__main__":
    main()
