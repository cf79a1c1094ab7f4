"""The completion scripts, in the shells themselves, and the manual page."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from harness import BINARY, PATIENCE_SECONDS, run
from terminal import Terminal, complaint, printed

SHELLS = {
    "bash": (["--norc", "--noprofile"], "source ./script"),
    "zsh": (["-f"], "autoload -U compinit; compinit -u -D; source ./script"),
    "fish": (["--no-config"], "source ./script"),
}
COMPLETED = {
    "sta": "status",
    "query --wat": "query --watch",
    "query --output j": "query --output json",
    "send --format=sys": "send --format=syslog",
    "send --stream web acc": "send --stream web access log",
    "load blocked acc": "load blocked access log",
    "serve --state-dir a": "serve --state-dir archive",
    "completions fi": "completions fish",
}


def options_by_command():
    commands = re.findall(r"^  (\w+) ", printed(run("--help")), re.MULTILINE)
    assert {"serve", "shell", "manual"} <= set(commands)
    return {
        command: set(
            re.findall(r"^  (?:-h,)?(--[\w-]+)", printed(run(command, "-h")), re.MULTILINE)
        )
        for command in commands
    }


@pytest.mark.parametrize("shell", SHELLS)
def test_a_shell_completes_the_command_line(shell, folder):
    if not shutil.which(shell):
        pytest.skip(f"{shell} is not installed")
    Path(folder, "script").write_text(printed(run("completions", shell)))
    Path(folder, "access log").touch()
    Path(folder, "archive").mkdir()
    stand_in = Path(folder, "bin/weir")
    stand_in.parent.mkdir()
    stand_in.write_text('#!/bin/sh\necho "ran: $*."\n')
    stand_in.chmod(0o755)
    flags, setup = SHELLS[shell]
    path = f"{stand_in.parent}:{os.environ['PATH']}"
    with Terminal(*flags, program=shell, cwd=folder, HOME=folder, PATH=path) as terminal:
        terminal.type(f"{setup}; weir ready\n")
        terminal.expect(r"ran: ready\.")
        for typed, completed in COMPLETED.items():
            terminal.type(f"weir {typed}\t\n")
            ran = terminal.expect(r"ran: .*\.").rpartition("ran: ")[2]
            assert ran.rstrip("/.") == completed


def test_bash_offers_every_option_of_every_command():
    for command, options in options_by_command().items():
        script = f"""source <("$0" completions bash); COMP_WORDS=(weir {command} -); COMP_CWORD=2
                     _weir weir - {command}; echo "${{COMPREPLY[@]}}" """
        done = subprocess.run(
            ["bash", "-c", script, BINARY], capture_output=True, timeout=PATIENCE_SECONDS
        )
        assert set(printed(done).split()) == options


def test_an_unknown_shell_is_bad_usage():
    assert "bash, zsh, fish" in complaint(run("completions", "csh"), 2)


def test_the_manual_has_every_option_of_every_command():
    page = printed(run("manual", env=os.environ | {"SOURCE_DATE_EPOCH": "1767225600"}))
    assert page.startswith(".TH WEIR 1 2026-01-01 ")
    sections = dict(re.findall(r"(?s)\n\.SS (\w+)(.*?)(?=\n\.S[SH] )", page.replace("\\-", "-")))
    for command, options in options_by_command().items():
        assert set(re.findall(r"\\fB(--[\w-]+)", sections[command])) == options - {"--help"}
