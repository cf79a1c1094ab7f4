"""Every version opens the state directories that those before it wrote."""

import json
import shutil

import pytest

from harness import ROOT, Daemon, run


def rounded(text):
    """JSON whose numbers are equal though they were summed in another order."""
    return json.loads(text, parse_float=lambda digits: pytest.approx(float(digits), rel=1e-9))


@pytest.mark.parametrize("name", ["state-v1", "state-v2"])
def test_a_released_state_gives_the_same_answers(folder, name):
    fixture = ROOT / "tests/fixtures" / name
    expected = rounded((fixture / "expected.json").read_text())
    shutil.copytree(fixture / "state", folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    daemon = Daemon(folder, inputs=[{"listen": "tcp://127.0.0.1:0", "stream": "web"}])
    daemon.config |= expected["config"]

    # The second start is from the snapshot that this version makes of it.
    for _ in range(2):
        try:
            assert daemon.start().status()["storage"]["recovery"] == []
            for sql, answer in expected["answers"].items():
                reply = daemon.query(sql)
                reply["complete"] = reply["covered"]["complete"]
                assert {key: reply.get(key) for key in answer} == answer, sql
        finally:
            assert daemon.stop() == 0

    for sql, rows in expected["scans"].items():
        assert json.loads(run("scan", "--output=json", sql, folder).stdout)["rows"] == rows, sql
