"""Tables of a chip's states: a code, a gain and a phase in each row, for all elements or for each."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from antopt.core.errors import InputError
from antopt.core.space import Array
from antopt.formats import columns, foreign
from antopt.formats.account import Account, listed
from antopt.formats.design_files import weight_columns, weights_of
from antopt.formats.table_files import read_table
from antopt.formats.tables import Table, label, whole_numbers

MAX_BYTES = 2**25
CODES = {"code", "state", "word", "setting"}


@dataclass(frozen=True)
class StateTable:
    """Rising `codes`, and their complex `gains` (elements or 1, codes). `elements` are as the table numbers them."""

    codes: Array
    gains: Array
    elements: list[int] | None


def _code_columns(titles: Sequence[str]) -> list[int]:
    return [
        at
        for at, title in enumerate(titles)
        if CODES & (words := {*label(title).split("_")}) and words <= CODES | columns.COUNTERS
    ]


def _states(table: Table, account: Account) -> StateTable:
    if (at := table.single(_code_columns(table.titles), "the code")) is None or not weight_columns(
        table.titles
    ):
        raise table.refusal("it needs the columns code, gain_db and phase_deg.")
    codes, (gains, phased, reading) = whole_numbers(table, at), weights_of(table)
    if not phased:
        raise table.refusal("it needs a column phase_deg.")
    own = table.single(
        [at for at, title in enumerate(table.titles) if columns.names_element(title)], "the element"
    )
    owners = [0] * len(codes) if own is None else whole_numbers(table, own)
    pairs = list(zip(owners, codes, strict=True))
    if twice := [pair for pair, count in Counter(pairs).items() if count > 1]:
        lines = listed(
            str(line) for (line, _), pair in zip(table.rows, pairs, strict=True) if pair == twice[0]
        )
        whose = "" if own is None else f" for element {twice[0][0]}"
        raise InputError(f"{table.path}: code {twice[0][1]} is repeated{whose}, on lines {lines}.")
    (elements, rows), (labels, places) = (
        np.unique(np.array(each), return_inverse=True) for each in (owners, codes)
    )
    if len(labels) < 2:
        raise InputError(f"{table.path} has one state, so there is nothing to choose.")
    if (short := np.bincount(rows) < len(labels)).any():
        missing = listed(map(str, np.delete(labels, places[rows == short.argmax()])))
        raise InputError(
            f"{table.path}: element {elements[short.argmax()]} is missing the codes {missing}, which others have."
        )
    if (
        0 < (span := labels[-1] - labels[0] + 1) - len(labels) < span / 4
    ):  # sparser codes are fields of a word
        missing = listed(map(str, np.setdiff1d(np.arange(labels[0], labels[-1]), labels)))
        account.warnings.append(
            f"{table.path.name} is missing the codes {missing}, so those states are not used."
        )
    table.account_for(account, f"{table.name(at)} as the code, {reading}", dict(weight_columns(table.titles)))
    found = np.empty((len(elements), len(labels)), complex)
    found[rows, places] = np.where(np.abs(gains) > 1e-12, gains, 1e-12)
    return StateTable(labels, found, None if own is None else elements.tolist())


def read_states(path: Path, account: Account) -> StateTable:
    with foreign.naming(path, "Save the states as a table of code, gain_db and phase_deg."):
        wanted = "code, gain_db and phase_deg"
        return _states(
            read_table(path, lambda titles: bool(_code_columns(titles)), wanted, False, MAX_BYTES), account
        )


def states_from(given: Mapping[str, Sequence[float]], account: Account) -> StateTable:
    """From the same columns as lists."""
    if len({len(column) for column in given.values()}) != 1:
        raise InputError("its columns must be equally long")
    rows = [(line, [*map(repr, row)]) for line, row in enumerate(zip(*given.values(), strict=True), 1)]
    return _states(Table(Path("states"), [*given], rows, ",", []), account)
