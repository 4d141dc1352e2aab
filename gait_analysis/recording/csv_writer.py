"""Writes the tables of every result."""

from pathlib import Path

import pandas as pd

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_csv(path: Path, table: pd.DataFrame, decimals: int = 6) -> None:
    """Write `table` with unknown values empty, compressed if `path` ends in `.gz`.

    Text that a spreadsheet would run as a formula gets a leading apostrophe. Equal tables give equal bytes.
    """
    # Old versions of pandas fail to round a column of booleans that may be missing.
    safe = table.round(dict.fromkeys(table.select_dtypes("floating"), decimals)).rename(columns=_as_text)
    for column in safe.select_dtypes(exclude=["number", "bool"]):
        safe[column] = safe[column].map(_as_text)
    compression = {"method": "gzip", "compresslevel": 1, "mtime": 0} if path.suffix == ".gz" else None
    safe.to_csv(path, index=False, lineterminator="\n", compression=compression)


def _as_text(value: object) -> object:
    return f"'{value}" if isinstance(value, str) and value.startswith(_FORMULA_STARTS) else value
