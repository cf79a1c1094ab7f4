"""Runs the reference query in DuckDB or chdb, in a process of its own, and prints JSON.

Each reads only the five fields, with their types given, on one thread, which is where it does the
most per CPU-second. Starting up, and a first query over a few records, are not timed.
"""

import importlib
import itertools
import json
import os
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rig import Process

Query = Callable[[str], list[Any]]


def duckdb(exact: bool) -> Query:
    database = importlib.import_module("duckdb").connect(config={"threads": 1})
    estimates = (
        "count(DISTINCT ip), approx_top_k(path, 10), quantile_disc(latency_ms, 0.99)"
        if exact
        else "approx_count_distinct(ip), approx_top_k(path, 10), approx_quantile(latency_ms, 0.99)"
    )
    sql = f"""
        SELECT count(*), count_if(status >= 500), sum(bytes), {estimates}
        FROM read_json(?, format = 'newline_delimited', columns = {{ip: 'VARCHAR',
            path: 'VARCHAR', status: 'INTEGER', bytes: 'BIGINT', latency_ms: 'DOUBLE'}})"""
    return lambda path: list(database.execute(sql, [path]).fetchone())


def chdb(exact: bool) -> Query:
    database = importlib.import_module("chdb").connect(":memory:")
    distinct, quantile = ("uniqExact", "quantileExact") if exact else ("uniq", "quantile")
    sql = f"""
        SELECT count(), countIf(status >= 500), sum(bytes), {distinct}(ip), topK(10, 100)(path),
            {quantile}(0.99)(latency_ms)
        FROM file({{path:String}}, JSONEachRow,
            'ip String, path String, status UInt16, bytes UInt64, latency_ms Float64')
        SETTINGS max_threads = 1, input_format_parallel_parsing = 0,
            output_format_json_quote_64bit_integers = 0"""

    def query(path: str) -> list[Any]:
        reply = database.query(sql, "JSONCompactEachRow", params={"path": path})
        return list(json.loads(reply.bytes()))

    return query


def main() -> None:
    engine, precision, path = sys.argv[1:]
    query = {"duckdb": duckdb, "chdb": chdb}[engine](precision == "exact")
    with tempfile.NamedTemporaryFile() as few, Path(path).open("rb") as file:
        few.writelines(itertools.islice(file, 1000))
        few.flush()
        query(few.name)
    before = time.process_time()
    row = query(path)
    spent = time.process_time() - before
    print(json.dumps([row, spent, Process(os.getpid()).peak_mib()]))


if __name__ == "__main__":
    main()
