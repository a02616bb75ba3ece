"""One file into the cache: whole, or not at all."""

import os
import re
import zipfile
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from threading import Event
from typing import Literal

import httpx

from pregao.data.errors import InputError
from pregao.data.fetch.plan import Wanted
from pregao.data.readers.sources import LARGEST_FILE

PAUSES_SECONDS: tuple[float, ...] = (1, 2, 4, 8)
_LONGEST_PAUSE_SECONDS = 60
_WORTH_RETRYING = (408, 425, 429)


@dataclass(frozen=True)
class Outcome:
    status: Literal["downloaded", "cached", "no file", "failed"]
    file: Path | None = None
    detail: str = ""


class _AttemptError(Exception):
    def __init__(self, cause: str, *, retry: bool = True, wait_seconds: float = 0) -> None:
        super().__init__(cause)
        self.retry, self.wait_seconds = retry, wait_seconds


class Downloader:
    def __init__(self, client: httpx.Client, cache: Path) -> None:
        self._client = client
        self._cache = cache
        self.stopped = Event()

    def get(self, wanted: Wanted) -> Outcome:
        for file in (self._cache / name for name in wanted.urls):
            if file.is_file() and wanted.is_final(date.fromtimestamp(file.stat().st_mtime)):
                return Outcome("cached", file)
        try:
            for name, url in wanted.urls.items():
                if self._with_retries(url, self._cache / name, wanted.is_series):
                    return Outcome("downloaded", self._cache / name)
        except _AttemptError as error:
            return Outcome("failed", detail=str(error))
        return Outcome("no file")  # never cached: the file may be published later

    def _with_retries(self, url: str, file: Path, is_series: bool) -> bool:
        for pause in PAUSES_SECONDS:
            try:
                return self._attempt(url, file, is_series)
            except _AttemptError as error:
                if not error.retry:
                    raise
                self.stopped.wait(min(max(pause, error.wait_seconds), _LONGEST_PAUSE_SECONDS))
        return self._attempt(url, file, is_series)

    def _attempt(self, url: str, file: Path, is_series: bool) -> bool:
        """Whether there is a file at the address."""
        partial = file.with_name(f".{file.name}.{os.getpid()}")
        self._give_up_if_stopped()
        try:
            with self._client.stream("GET", url) as response:
                if is_series and response.status_code == 404:
                    return False  # how the central bank answers for dates without a value
                _require_success(response)
                self._save(response, partial)
            if has_data := _has_rates(partial) if is_series else _has_members(partial):
                partial.replace(file)
            return has_data
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise _AttemptError(f"{type(error).__name__}: {error}") from None
        except OSError as error:
            raise InputError(
                f"{file}: {error.strerror}. Free some disk space, or name another --cache."
            ) from None
        finally:
            partial.unlink(missing_ok=True)

    def _save(self, response: httpx.Response, file: Path) -> None:
        with file.open("wb") as output:
            for block in response.iter_bytes():
                self._give_up_if_stopped()
                if output.tell() + len(block) > LARGEST_FILE:
                    raise _AttemptError("the answer is larger than any real file", retry=False)
                output.write(block)

    def _give_up_if_stopped(self) -> None:
        if self.stopped.is_set():
            raise _AttemptError("given up, as several files in a row had failed", retry=False)


def _require_success(response: httpx.Response) -> None:
    if response.status_code != 200:
        asked = response.headers.get("Retry-After", "")
        raise _AttemptError(
            f"HTTP {response.status_code}",
            retry=response.is_server_error or response.status_code in _WORTH_RETRYING,
            wait_seconds=float(asked) if asked.isdecimal() else 0,
        )


def _has_members(file: Path) -> bool:
    """A day without a file is answered with an empty zip."""
    try:
        with zipfile.ZipFile(file) as archive:
            return any(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        raise _AttemptError("the answer is not a zip") from None


def _has_rates(file: Path) -> bool:
    with file.open("rb") as stream:
        found = re.match(rb"\W*data\W+valor\W*(\d)?", stream.read(100))
    if found is None:
        raise _AttemptError("the answer is not a table of dates and values")
    return found[1] is not None
