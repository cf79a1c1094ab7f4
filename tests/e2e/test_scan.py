"""`weir scan`, over files as people have them."""

import bz2
import contextlib
import gzip
import json
import lzma
import os
import pty
import subprocess
from collections import Counter
from pathlib import Path

import pytest

from harness import BINARY, PATIENCE_SECONDS, SANITIZERS, eventually, lines, run

TOTALS = "SELECT count(*) AS n, sum(a) AS total, max(t) AS t FROM log"
RECORDS = [{"a": 1, "t": "cafe"}, {"a": 2, "t": "café"}]
TEXT = "".join(json.dumps(record, ensure_ascii=False) + "\n" for record in RECORDS)


def zstd(data, repeats=0):
    """A frame of one stored block, and then `repeats` blocks of 128 KiB of newlines (RFC 8878)."""

    def block(kind, size, content, last=False):
        return (size << 3 | kind << 1 | last).to_bytes(3, "little") + content

    blocks = block(0, len(data), data) + block(1, 2**17, b"\n") * repeats + block(0, 0, b"", True)
    return b"\x28\xb5\x2f\xfd\x00\x58" + blocks


def scan(sql, *args, stdin=b""):
    done = run("scan", sql, *args, "--output", "json", stdin=stdin)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def traffic(count, *options):
    return run("demo", "--print", "--count", count, *options).stdout


SAVED_AS = {
    "plain": TEXT.encode(),
    "no final newline": TEXT.strip().encode(),
    "bom and crlf": TEXT.replace("\n", "\r\n").encode("utf-8-sig"),
    "cr": TEXT.replace("\n", "\r").encode(),
    "windows-1252": TEXT.encode("cp1252"),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 with no mark": TEXT.encode("utf-16-be"),
    "document": json.dumps(RECORDS, indent=2).encode(),
    "gzip": gzip.compress(TEXT.encode("utf-16")),
    "gzip twice over": gzip.compress(TEXT[:9].encode()) + gzip.compress(TEXT[9:].encode()) + b"\0",
    "zstd": zstd(TEXT[:9].encode()) + zstd(TEXT[9:].encode(), repeats=3),
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_way_of_saving_gives_the_same_answer(form, tmp_path):
    path = tmp_path / "log"
    path.write_bytes(SAVED_AS[form])
    reply = scan(TOTALS, path, "-", stdin=SAVED_AS[form])
    assert reply["rows"] == [{"n": 4, "total": 6, "t": "café"}]
    assert (reply["source"], reply["covered"]["complete"], reply["warnings"]) == ("scan", True, [])


UNREADABLE = {
    "cut.gz": (gzip.compress(TEXT.encode())[:-3], "cut short"),
    "cut.zst": (zstd(TEXT.encode())[:-3], "cut short"),
    "damaged.gz": (gzip.compress(TEXT.encode())[:-8] + bytes(8), "gzip"),
    "log.bz2": (bz2.compress(TEXT.encode()), "bzip2"),
    "log.xz": (lzma.compress(TEXT.encode()), "xz"),
    "wide.log": (TEXT.encode("utf-32"), "UTF-32"),
    "old.csv": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "workbook"),
}


@pytest.mark.parametrize("name", UNREADABLE)
def test_a_file_that_cannot_be_read_gives_no_answer(name, tmp_path):
    content, reason = UNREADABLE[name]
    (tmp_path / name).write_bytes(content)
    done = run("scan", TOTALS, name, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (1, b"")
    assert reason in done.stderr.decode().partition(f"cannot read {name}: ")[2]


def test_both_formats_of_the_demo_agree_with_an_exact_count():
    sql = "SELECT status, count(*) AS n FROM log WHERE bytes > $least GROUP BY status"
    records = map(json.loads, traffic(20_000).splitlines())
    truth = Counter(record["status"] for record in records if record["bytes"] > 1000)
    for form in ("json", "combined"):
        rows = scan(sql, "--param", "least=1000", stdin=traffic(20_000, "--format", form))["rows"]
        assert {row["status"]: row["n"] for row in rows} == truth


def test_the_time_field_moves_the_clock():
    records = lines({"at": 1_700_000_000 + 100 * i} for i in range(50))
    reply = scan("SELECT count(*) AS n FROM log LAST 250s", "--time-field", "at", stdin=records)
    assert reply["rows"] == [{"n": 3}]


def test_a_dropped_line_makes_the_answer_incomplete():
    reply = scan("SELECT count(*) AS n FROM log", stdin=b"x" * (2**20 + 1) + b"\nshort")
    assert (reply["rows"], reply["covered"]["complete"]) == ([{"n": 1}], False)


def test_a_filter_gives_every_row_in_each_output():
    records = lines({"a": i} for i in range(30_000))
    sql = "SELECT a FROM log WHERE a >= 10"
    reply = scan(sql, stdin=records)
    assert [row["a"] for row in reply["rows"]] == list(range(10, 30_000))
    assert (reply["columns"], len(reply["bounds"])) == ([{"name": "a"}], 29_990)
    numbers = [str(i).encode() for i in range(10, 30_000)]
    assert run("scan", sql, "--output", "csv", stdin=records).stdout.split() == [b"a", *numbers]
    table = run("scan", sql, stdin=records).stdout.splitlines()
    assert [line.strip() for line in table[2:-1]] == numbers


def piped(sql, **streams):
    return subprocess.Popen([BINARY, "scan", sql], stdin=subprocess.PIPE, bufsize=0, **streams)


def test_limit_stops_reading():
    with piped("SELECT a FROM log LIMIT 2", stdout=subprocess.PIPE) as process:
        process.stdin.write(lines(RECORDS * 2))
        assert process.wait(PATIENCE_SECONDS) == 0
        assert b"(2 rows" in process.stdout.read()


def test_memory_does_not_grow_with_the_input():
    piece = traffic(10_000)

    def resident_kib(process):
        return int(Path(f"/proc/{process.pid}/statm").read_text().split()[1]) * 4

    with piped("SELECT * FROM log", stdout=subprocess.DEVNULL) as process:
        sizes = []
        for _ in range(20):
            process.stdin.write(piece)
            sizes.append(resident_kib(process))
    assert process.returncode == 0
    if "asan" not in SANITIZERS:  # It keeps freed memory.
        assert max(sizes) - sizes[1] < 10_000


def test_progress_shows_on_a_terminal():
    screen, terminal = pty.openpty()
    os.set_blocking(screen, False)

    def has_drawn():
        process.stdin.write(b"a line\n")
        with contextlib.suppress(BlockingIOError):
            return b" record" in os.read(screen, 1000)

    with piped(TOTALS, stdout=subprocess.DEVNULL, stderr=terminal) as process:
        assert eventually(has_drawn)
    os.close(screen)
    os.close(terminal)
