"""Formats and time zones, from a file, a listener and `weir send` alike."""

import gzip
import json
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from harness import eventually, run

ROWS = [{"city": "Tromsø", "n": 1.5}, {"city": "a\nb", "n": 2}]
TABLES = {
    "clean.csv": 'city,n\nTromsø,1.5\n"a\nb",2\n'.encode(),
    "excel.CSV": 'Towns, 2024;\r\n;\r\ncity;n\r\nTromsø;1,5\r\n"a\r\nb";2\r\n'.encode("cp1252"),
    "unicode.tsv": 'city\tn\r\nTromsø\t1.5\r\n"a\nb"\t2\r\n'.encode("utf-16"),
    "old.csv.gz": gzip.compress('sep=:\ncity:n\nTromsø:1.5\n"a\nb":2'.encode()),
}
PATTERN = r"^(?P<at>\S+ \S+) (?P<level>\w+)"


def scanned(sql, *args, stdin=b""):
    done = run("scan", sql, *args, "--output", "json", stdin=stdin)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)["rows"]


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_the_same_however_it_was_saved(name, weir, tmp_path):
    path = tmp_path / name
    path.write_bytes(TABLES[name])
    assert scanned("SELECT * FROM t", path) == ROWS
    daemon = weir()
    assert daemon.cli("send", "--stream", "s", path).returncode == 0
    assert daemon.rows("SELECT * FROM s") == ROWS


def test_send_gives_each_request_and_file_its_header(weir, tmp_path):
    (tmp_path / "1.csv").write_text("a,b\n" + "1,x\n" * 100_000)
    (tmp_path / "2.csv").write_text("b;a\ny;0,5\n")
    daemon = weir()
    assert daemon.cli("send", "--stream", "s", *sorted(tmp_path.iterdir())).returncode == 0
    assert daemon.rows("SELECT count(b) AS n, sum(a) AS a FROM s") == [
        {"n": 100_001, "a": 100_000.5}
    ]


def test_what_may_be_misread_in_a_table_is_remarked_on():
    def remarks(table):
        return run("scan", "SELECT count(*) FROM t", "--format", "csv", stdin=table).stderr.decode()

    assert remarks(b"a,b\n1,2\n") == ""
    assert "skipped 1 line above the header 'a,b'" in remarks(b"Title\na,b\n1,2\n")
    assert "took 'x,1' for the header" in remarks(b"x,1\ny,2\n")
    assert "looks like more of the header" in remarks(b"a,b\n,kg\nx,2\n")
    assert "'1,5' has more cells than the header 'price'" in remarks(b"price\n1,5\n")
    assert "looks like a total" in remarks(b"a,b\nx,2\nTotal,2\n")
    assert "took the point in '1.200' for a decimal one" in remarks(b"a;b\nx;1.200\ny;7\n")
    assert remarks(b"a;b\nx;1.200\ny;7.5\n") == ""
    for cell in ("1,234.5", "1 200", "2,5", "(17)", "17-", "\u22124", "$5", "12 %"):
        assert f"'{cell}' in the column 'b' is text" in remarks(f'a,b\nx,"{cell}"'.encode())
    assert remarks(b"a,b,c\n10.0.0.1,2024-02-03,12ms\n") == ""


def test_a_point_among_decimal_commas_is_refused(weir):
    table = b"a;b\n1,5;1.200\n"
    daemon = weir()
    for done in (
        run("scan", "SELECT sum(b) FROM t", "--format", "csv", stdin=table),
        daemon.cli("send", "--format", "csv", stdin=table),
    ):
        assert (done.returncode, done.stdout) == (1, b"")
        assert b"the point in '1.200' may mark thousands" in done.stderr


def test_load_takes_a_column_as_a_spreadsheet_saves_it(weir, tmp_path):
    path = tmp_path / "keys.csv"
    path.write_bytes('sep=;\r\nTitle;\r\n;\r\nTromsø\xa0;\r\n"a;b";\r\n'.encode("cp1252"))
    daemon = weir("CREATE SET k WITH (method = 'exact')")
    done = daemon.cli("load", "k", path)
    assert done.stdout == b"loaded 3 keys into k\n"
    assert b"remove any title" in done.stderr
    daemon.send({"v": v} for v in ("Tromsø", "a;b", "a"))
    assert daemon.value("SELECT count(*) FROM s WHERE v IN SET k") == 2


def test_a_csv_listener_needs_no_close(weir):
    daemon = weir(inputs=[{"listen": "tcp://127.0.0.1:0", "stream": "s", "format": "csv"}])
    with daemon.connect("tcp") as link:
        link.sendall(TABLES["clean.csv"])
        eventually(lambda: daemon.stream()["records"] == len(ROWS))
    assert daemon.rows("SELECT * FROM s") == ROWS


def test_a_pattern_and_a_zone_apply_on_every_way_in(weir):
    line = b"2024-07-15 12:00:00 WARN low\n"
    sql = "SELECT _time, level FROM s"
    row = {"_time": "2024-07-15T10:00:00.000Z", "level": "WARN"}
    flags = ["--pattern", PATTERN, "--timezone", "Europe/Oslo"]
    assert scanned(sql, "--time-field", "at", *flags, stdin=line) == [row]

    listener = {"listen": "tcp://127.0.0.1:0", "stream": "s", "pattern": PATTERN}
    daemon = weir(stream={"time_field": "at"}, inputs=[{**listener, "timezone": "Europe/Oslo"}])
    daemon.send(line)
    assert daemon.cli("send", "--stream", "s", *flags, stdin=line).returncode == 0
    assert daemon.rows(sql) == [row, row]


def test_a_syslog_stamp_gets_its_year_and_zone():
    then = datetime.now(UTC).replace(microsecond=0) - timedelta(days=100)
    line = f"{then.astimezone(ZoneInfo('Asia/Tokyo')):%b %e %T} mx job: up".encode()
    rows = scanned(
        "SELECT _time FROM s", "--time-field", "time", "--timezone", "Asia/Tokyo", stdin=line
    )
    assert datetime.fromisoformat(rows[0]["_time"]) == then


def test_a_column_of_dates_run_together_is_not_taken_for_1970():
    flags = ["--format", "csv", "--time-field", "day"]
    rows = scanned("SELECT _time FROM s", *flags, stdin=b"day,n\n20240229,1\n20240301,2\n")
    assert [row["_time"][:10] for row in rows] == ["2024-02-29", "2024-03-01"]


@pytest.mark.parametrize(
    ("stamp", "said"),
    [
        ("03/02/2024 04:05", "'03/02/2024 04:05', whose day and month could be either way round"),
        ("2024-02-03 04:05 CST", "whose zone has several meanings"),
        ("soon", "one has 'soon'"),
        (45325.17, "look like a spreadsheet's count of days"),
    ],
)
def test_scan_says_what_is_wrong_with_a_time(stamp, said):
    record = json.dumps({"t": stamp}).encode()
    done = run("scan", "SELECT count(*) FROM s", "--time-field", "t", stdin=record)
    assert said in done.stderr.decode()


def test_an_envelope_keeps_its_own_fields_for_later_questions(weir):
    daemon = weir()
    daemon.send(b'<14>1 - relay job - - - {"n":1}\n<14>1 - relay job - - - host=web n=2\n')
    rows = daemon.rows("SELECT host, outer.host AS via, outer.n AS n FROM s")
    assert rows == [{"host": host, "via": "relay", "n": None} for host in ("relay", "web")]


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (["--timezone", "Europe/Olso"], "did you mean 'Europe/Oslo'?"),
        (["--format", "regex"], "needs a pattern"),
        (["--pattern", "(x)"], "names no group"),
    ],
)
def test_a_bad_zone_or_pattern_is_bad_usage(flags, said):
    done = run("scan", "SELECT * FROM s", *flags)
    assert done.returncode == 2
    assert said in done.stderr.decode()
