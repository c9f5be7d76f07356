"""Finding all the bad rows of a source's tables, whichever reader reads them."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import TypeVar

from ofd_gym.checks import InputError
from ofd_gym.tables.remedy import RemediableError
from ofd_gym.tables.table import Fault, Table, count

Result = TypeVar("Result")

MANY = 0.2  # of a table's rows; a fault in more of them may be the column's rather than the rows'


class Sieve:
    """Reads tables as if their bad rows had been deleted, and keeps those rows.

    Args:
        skip: Whether the user wants bad rows left out, rather than an error.

    Attributes:
        faults: The bad rows so far.
        sizes: Each table's rows, good and bad, by its name.
    """

    def __init__(self, skip: bool) -> None:
        self.skip = skip
        self.faults: list[Fault] = []
        self.sizes: dict[str, int] = {}

    def sift(self, tables: Sequence[Table], parse: Callable[..., Result]) -> Result:
        """What `parse(*tables)` gives once no bad row is left in them.

        `parse` marks rows with `Column.require`, and is called again without those that it marked.
        What it returned or refused meanwhile is dropped, since the bad rows may have caused it.
        """
        for table in tables:
            self.faults += table.faults
            size = len(table) + sum(len(fault.rows) for fault in table.faults)
            self.sizes[table.name] = self.sizes.get(table.name, 0) + size
        while True:
            watched = [table.watched() for table in tables]
            try:
                result = parse(*watched)
                stop_if_marked(watched)
                return result
            except InputError:
                if not any(table.faults for table in watched):
                    raise
            self.faults += [fault for table in watched for fault in table.faults]
            self._check_columns(watched)
            tables = [table.where(copy.good) for table, copy in zip(tables, watched, strict=True)]

    def check(self) -> None:
        """Stop, unless there are no bad rows or the user wants them left out."""
        if self.faults and not self.skip:
            raise RemediableError(
                f"{self.describe()}\nCorrect them, or leave them out with --bad-rows skip "
                "(--bad-rows-file FILE lists them).",
                {"bad_rows": "skip"},
            )

    def describe(self) -> str:
        """The number of bad rows in each table, and a line for each kind with its first example."""
        lines = []
        for name, size in self.sizes.items():
            faults = [fault for fault in self.faults if fault.rows.name == name]
            if kinds := by_kind(faults):
                examples = {fault.kind: fault.example for fault in reversed(faults)}
                lines.append(f"{name} has {count(kinds.total(), 'bad row')} of {size:,}:")
                lines += [f"  {n:,} like {examples[kind]}" for kind, n in kinds.most_common()]
        return "\n".join(lines)

    def _check_columns(self, tables: Sequence[Table]) -> None:
        """Stop where leaving rows out is not the answer."""
        for table in tables:
            is_emptied = bool(table.faults) and not table.good.any()
            curable = [fault for fault in table.faults if fault.remedy]
            for fault in curable if is_emptied or not self.skip else ():
                rows = sum(len(other.rows) for other in curable if other.remedy == fault.remedy)
                if rows > MANY * len(table):
                    alike = f" ({rows:,} of {count(len(table), 'row')} are like this)"
                    raise RemediableError(fault.example + alike, fault.remedy)
            if is_emptied:
                raise InputError(f"{self.describe()}\nThat leaves no row to read.")


def stop_if_marked(tables: Sequence[Table]) -> None:
    """End this call of `parse` if it marked a row, before work that cannot bear bad values."""
    for table in tables:
        if table.faults:
            raise InputError(table.faults[0].example)


def by_kind(faults: Sequence[Fault]) -> Counter[str]:
    """How many rows have each kind of fault."""
    kinds: Counter[str] = Counter()
    for fault in faults:
        kinds[fault.kind] += len(fault.rows)
    return kinds
