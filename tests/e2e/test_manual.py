"""The examples and links of the manual. manual.py says how each kind of block is run."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import manual
from harness import BINARY, PATIENCE_SECONDS, ROOT, SANITIZERS

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
APART = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--kill-child", "--mount-proc"]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


@pytest.fixture(scope="module")
def follow():
    """`follow(page, folder)` gives what went wrong, or nothing."""
    probe = subprocess.run([*APART, "true"], capture_output=True, text=True)
    if probe.returncode != 0:
        pytest.skip(f"the examples need a network namespace: {probe.stderr.strip()}")

    def run(page, folder):
        command = [*APART, sys.executable, manual.__file__, page]
        options = {"cwd": folder, "env": os.environ | {"WEIR": str(BINARY)}, "text": True}
        done = subprocess.run(
            command, capture_output=True, timeout=10 * PATIENCE_SECONDS, **options
        )
        return done.returncode and f"status {done.returncode}: {done.stderr}"

    return run


@each_page
def test_the_examples_work(follow, folder, page):
    if page.name == "kafka.md" and "tsan" in SANITIZERS:
        pytest.skip("librdkafka starts C11 threads, on which g++ 12's ThreadSanitizer crashes")
    fault = follow(page, folder)
    assert not fault, fault


@pytest.mark.parametrize(
    ("example", "complaint"),
    [
        ("sh\nweir status\nweir query 'SELECT nothing(a) FROM logs' | cat", "nothing"),
        ("sh\napt-get --version", "not found"),
        ("sh\nweir serve --memory much", "much"),
        ("sql\nSHOW STREAMS;\nSELECT * FROM absent;", "absent"),
        ("yaml\nmemroy: 1GiB", "memroy"),
        ('json\n{"ok":true,"rows":[]}', "required"),
        ("sh\necho 1\n```\n```output\n2", "it printed"),
        ("lisp\n()", "nothing runs lisp"),
    ],
    ids=lambda text: text.split()[0],
)
def test_a_wrong_example_is_found(follow, folder, example, complaint):
    page = Path(folder, "page.md")
    page.write_text(f"```{example}\n```\n")
    assert re.search(rf"page\.md:\d+: .*{complaint}", follow(page, folder) or "", re.S)


def prose_of(page):
    return manual.FENCE.sub("", page.read_text())


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", prose_of(page))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@each_page
def test_the_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose_of(page)):
        file, _, anchor = link.partition("#")
        target = page.parent / file if file else page
        assert target.exists(), link
        assert not anchor or anchor in anchors_of(target), link
