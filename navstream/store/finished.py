"""What a folder already holds, before anything is written into it."""

import csv
from contextlib import suppress
from pathlib import Path

from navstream.errors import InputError
from navstream.io.files import file_sha256
from navstream.rates.made_with import ENCODER_VERSION, MADE_WITH, MadeWith, Value, parse_made_with
from navstream.store.names import MANIFEST, RATES
from navstream.store.reader import Store
from navstream.store.results import RESULTS, Results, read_results


def holds_store(folder: Path) -> bool:
    with suppress(OSError):
        return (folder / MANIFEST).is_file()
    return False


def own_results(store: Path) -> Results:
    """The store's results, checked against its manifest. An interrupted run can leave older ones."""
    results = read_results(store / RESULTS)
    if results.manifest_sha256 not in ("", file_sha256(store / MANIFEST)):
        raise InputError(f"{store / RESULTS} belongs to another store; run `navstream run` again")
    return results


def finished_results(folder: Path) -> Results | None:
    with suppress(InputError, OSError):
        return own_results(folder) if holds_store(folder) else None
    return None


def tables_made_with(folder: Path) -> MadeWith:
    """The settings in the first row of `rates.csv`. The rest is not read, since it may be large."""
    with suppress(OSError, ValueError, csv.Error), (folder / RATES).open(encoding="utf-8-sig") as file:
        return parse_made_with(next(csv.DictReader(file), {}).get(MADE_WITH) or "")
    return {}


def store_made_with(store: Path) -> MadeWith:
    """The settings of a store. One from 0.1.0 records fewer, and only in its manifest."""
    if (results := finished_results(store)) and results.made_with:
        return results.made_with
    details = Store(store).manifest.details
    names = (
        "mode",
        "psnr" if details.settings.get("psnr") else "qp",
        "encoder",
        "lambda",
        "strategy",
        "weights",
    )
    found: dict[str, Value] = {
        name: value for name in names if isinstance(value := details.settings.get(name), str | int | float)
    }
    return found | {
        "buffer": details.model.buffer,
        "accounting": details.model.accounting,
        ENCODER_VERSION: details.encoder_version,
    }
