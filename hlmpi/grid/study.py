"""A study's folder. The files in it are the only record of what is done."""

import contextlib
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from hlmpi.errors import HlmpiError, InputError
from hlmpi.portfolio.record import RunRecord
from hlmpi.portfolio.settings import RunSettings
from hlmpi.store.integrity import is_done
from hlmpi.store.manifest import write_manifest
from hlmpi.store.runs import read_run, write_run


class StorageError(HlmpiError):
    """The folder takes no more files, so searching on would be wasted."""


@dataclass
class Survey:
    """Every run is in exactly one of these lists."""

    done: list[RunSettings] = field(default_factory=list)
    failed: list[RunSettings] = field(default_factory=list)
    damaged: list[RunSettings] = field(default_factory=list)
    absent: list[RunSettings] = field(default_factory=list)

    @property
    def to_do(self) -> list[RunSettings]:
        """What is left of the present submission. The next one tries the failed runs too."""
        return self.absent + self.damaged


class Study:
    def __init__(self, folder: Path) -> None:
        if os.path.lexists(folder) and not folder.is_dir():
            raise InputError(f"{folder} is not a folder, and a study needs one")
        self.folder = folder
        self._verified: set[str] = set()

    def result(self, run: RunSettings) -> Path:
        return self.folder / f"runs/{run.key}.h5"

    def failure(self, run: RunSettings) -> Path:
        return self.folder / f"failed/{run.key}.h5"

    def stored_keys(self, kind: str = "runs") -> set[str]:
        try:
            names = os.listdir(self.folder / kind)
        except (FileNotFoundError, NotADirectoryError):
            return set()
        except OSError as error:
            raise HlmpiError(f"cannot read {error.filename}: {error.strerror}") from None
        return {name.removesuffix(".h5") for name in names if name.endswith(".h5")}

    def survey(self, runs: Sequence[RunSettings]) -> Survey:
        """Sort the runs by their files. Changes nothing, and reads a good file only once."""
        stored, failed, survey = self.stored_keys(), self.stored_keys("failed"), Survey()
        for run in runs:
            if run.key not in stored:
                (survey.failed if run.key in failed else survey.absent).append(run)
            elif self._is_good(run):
                survey.done.append(run)
            else:
                survey.damaged.append(run)
        return survey

    def is_settled(self, run: RunSettings) -> bool:
        return self.result(run).exists() or self.failure(run).exists()

    def cause(self, run: RunSettings) -> str:
        """Why a run failed."""
        try:
            return read_run(self.failure(run)).message
        except HlmpiError as error:
            return str(error)

    def open(self, runs: Sequence[RunSettings]) -> None:
        """Begin a submission: say what is planned, and give failed runs another chance."""
        write_manifest(self.folder, runs)
        failed = self.stored_keys("failed")
        for run in runs:
            if run.key in failed:
                with contextlib.suppress(OSError):
                    self.failure(run).unlink()

    def set_aside(self, run: RunSettings) -> Path:
        """Make room for a damaged run's second try. The file is kept, where no reader looks."""
        kept = self.folder / f"damaged/{run.key}.damaged"
        try:
            kept.parent.mkdir(exist_ok=True)
            if not self._is_good(run):  # another task may have done all this since the survey
                self.result(run).replace(kept)
        except FileNotFoundError:
            pass
        except OSError as error:
            raise StorageError(f"cannot move {self.result(run)}: {error.strerror}") from None
        return kept

    def store(self, record: RunRecord) -> None:
        """Keep a complete or a failed run. Of two results of one run, the first stands."""
        run = record.settings
        try:
            if not record.complete:
                write_run(self.failure(run), record)
                return
            with contextlib.suppress(FileExistsError):
                write_run(self.result(run), record, replace=False)
        except HlmpiError as error:
            raise StorageError(str(error)) from None
        with contextlib.suppress(OSError):
            self.failure(run).unlink()

    def _is_good(self, run: RunSettings) -> bool:
        if run.key not in self._verified and is_done(self.result(run)):
            self._verified.add(run.key)
        return run.key in self._verified
