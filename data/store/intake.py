"""Reading each file into the staging tables, and keeping account of what became of it."""

from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, field

import pandas as pd

from pregao.data.readers.batch import Reading, ReadOptions, UnknownFormatError
from pregao.data.readers.detect import Format, detect
from pregao.data.readers.sources import Source
from pregao.data.store.staging import Staging

UNKNOWN, SUPERSEDED = "not recognised", "earlier edition"


@dataclass
class _File:
    name: str
    format: str
    rows: int = 0
    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)


class Intake:
    def __init__(self, staging: Staging, options: ReadOptions) -> None:
        self._staging = staging
        self._options = options
        self._files: list[_File] = []
        self._latest: dict[Hashable, tuple[str, _File]] = {}
        self._unknown: list[UnknownFormatError] = []

    def read(self, source: Source) -> None:
        found = detect(source)
        file = _File(source.name, found.name)
        self._files.append(file)
        if not self._is_latest(source, found, file):
            return
        try:
            for batch in found.read(source, Reading(self._options, file.notes, file.left_out)):
                self._staging.add(batch, batch.place or source.name)
                file.rows += batch.rows.num_rows
        except UnknownFormatError as error:
            if source.named:
                raise
            self._unknown.append(error)
            file.format = UNKNOWN
            file.notes.append("the format is not known, so nothing was read from it.")
            return
        if not file.rows:
            file.notes.append("it holds no data.")

    def finish(self) -> None:
        if self._unknown and len(self._unknown) == len(self._files):
            raise self._unknown[0]
        self._staging.flush()

    def files(self) -> pd.DataFrame:
        rows = [(file.name, file.format, file.rows) for file in self._files]
        return pd.DataFrame(rows, columns=["file", "format", "rows"])

    def left_out(self) -> pd.DataFrame:
        counts: Counter[str] = Counter()
        for file in self._files:
            counts.update(file.left_out)
        return pd.DataFrame(counts.most_common(), columns=["reason", "rows"])

    def notes(self) -> list[str]:
        """Each thing is said once, however many files it is true of."""
        files_of: dict[str, list[str]] = {}
        for file in self._files:
            for note in dict.fromkeys(file.notes):
                files_of.setdefault(note, []).append(file.name)
        grouped = [
            f"{first}{f' and {len(others):,} more' if others else ''}: {note}"
            for note, (first, *others) in files_of.items()
        ]
        return [*grouped, *dict.fromkeys(self._staging.notes)]

    def _is_latest(self, source: Source, found: Format, file: _File) -> bool:
        if found.edition is None:
            return True
        report, stamp = found.edition(source)
        latest_stamp, latest = self._latest.get(report, (stamp, None))
        if stamp < latest_stamp:
            file.format = SUPERSEDED
            return False
        if latest and stamp > latest_stamp:
            self._staging.withdraw(latest.name)
            latest.format, latest.rows, latest.left_out = SUPERSEDED, 0, Counter()
        self._latest[report] = stamp, file
        return True
