"""From a study to tables, surveys and results, each computed once."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

from flask import Flask
from pandas import DataFrame

from components.services.cache import ResultCache
from components.services.links import Links
from components.services.parsing import Parser, read_here
from components.services.settings import Settings
from components.services.stored_tables import stored_table
from components.services.uploaded_files import UploadedFiles
from components.services.uploads import Upload, UploadGoneError, Uploads
from components.services.views import unsettled
from estimation import DataError, EngelError, Result, Study
from estimation.memory import Recent, digest
from estimation.phrases import duration
from estimation.workbench import (
    Cost,
    DataSpec,
    Gathered,
    Reading,
    Survey,
    Table,
    Use,
    analyse,
    bare,
    build_survey,
    cost_of,
    gather,
    households_frame,
    options_of,
    read_source,
    reads_item_files,
    table_of_example,
    uses_of,
)

Value = TypeVar("Value")
# The most seconds, by the estimate, that a request computes by itself.
QUICK = 5


class PendingError(EngelError):
    """The result takes a long job, which has not run."""


def _bytes_of(table: Table) -> int:
    return int(table.frame.memory_usage().sum())


class Workspace:
    """A study's ``file`` is only ever a name to show here: data come from examples and uploads."""

    def __init__(self, server: Flask, settings: Settings, *, in_job: bool = False) -> None:
        """A job has a process of its own already, so it parses and computes there."""
        self._settings, self._in_job, self._parser = settings, in_job, Parser(settings)
        self.uploads, self.links = Uploads(settings), Links(settings)
        self._cache = ResultCache(server, settings)
        room = min(settings.memory_bytes / 2, 1.2e9)
        self._tables = Recent(64, room=room, weigh=_bytes_of)
        self._households = Recent(4, room=room, weigh=lambda gathered: gathered.bytes)
        self._surveys = Recent(4, room=room, weigh=lambda survey: _bytes_of(survey.table))
        self._costs = Recent(500)

    def files(self, study: Study, *, prices: bool = False) -> UploadedFiles:
        ids = UploadedFiles.ids_of(study, prices=prices)
        return UploadedFiles(self.uploads, ids, partial(self._parsed, prices=prices), prices)

    def all_files(self, study: Study) -> UploadedFiles:
        """The price file among them, unless it has another's name."""
        files = self.files(study)
        return replace(files, ids=UploadedFiles.ids_of(study, prices=True) | files.ids)

    def table(self, study: Study, *, prices: bool = False) -> Table:
        """The households before any item is sorted, or with ``prices`` the price file."""
        if prices:
            source = study.data.price_reading or Reading()
            return read_source(source, "data.price_file", self.files(study, prices=True))
        return self._gathered(study).households

    def survey(self, study: Study) -> Survey:
        def build() -> Survey:
            table, roles, prices = self._assembled(study)
            return build_survey(table, roles, study.select, prices, study.inference)

        return self._surveys.get(self._survey_key(study), build)

    def household_table(self, study: Study) -> DataFrame:
        return households_frame(*self._assembled(study))

    def of_table(
        self, study: Study, compute: Callable[..., Value], *arguments: Any, prices: bool = False
    ) -> Value:
        """Cache ``compute(table, *arguments)``."""
        key = (self._files_key(study, prices), compute.__qualname__, arguments)
        return self._cache.get(key, lambda: compute(self.table(study, prices=prices), *arguments))

    def of_items(self, study: Study, compute: Callable[[Gathered, DataSpec], Value]) -> Value:
        """Cache what follows from the purchases, and from how they are sorted."""
        sorting = study.data.model_dump(include={"item_goods", "exclude", "days"})
        key = (self._files_key(study), sorting, compute.__qualname__)
        return self._cache.get(key, lambda: compute(self._gathered(study), study.data))

    def uses(self, study: Study) -> list[Use]:
        """Of every table among the study's uploads."""
        files = self.all_files(study)
        held = {name: found.sha256 for name in files.ids if (found := files.find(name))}
        key = (held, study.data.model_dump(), "uses")
        return self._cache.get(key, lambda: uses_of(study.data, files, list(held)))

    def of_survey(self, study: Study, compute: Callable[[Survey], Value]) -> Value:
        key = (self._survey_key(study), compute.__qualname__)
        return self._cache.get(key, lambda: compute(self.survey(study)))

    def result(self, study: Study, analysis: str) -> Result:
        """Raises ``PendingError`` if it is not cached, and too slow for a request."""
        key = self._result_key(study, analysis)
        if (result := self._cache.find(key)) is not None:
            return result
        # Before the result's lock, which a job holds for as long as it runs.
        if not self._in_job and (cost := self.cost(study, analysis)).seconds > QUICK:
            unsettled()
            raise PendingError(f"{cost.cause} That takes about {duration(cost.seconds)}.")
        return self._cache.get(key, lambda: analyse(analysis, self.survey(study), study))

    def cost(self, study: Study, analysis: str) -> Cost:
        """Raises if it is beyond this server's limits."""
        key = self._result_key(study, analysis)
        cost = self._costs.get(key, lambda: cost_of(analysis, self.survey(study), study))
        limits = self._settings
        cost.require_within(memory=limits.memory_bytes, seconds=60 * limits.job_minutes)
        return cost

    def name_of(self, study: Study, analysis: str) -> str:
        """Equal for studies that have the same result."""
        return digest(self._result_key(study, analysis))

    def has_result(self, study: Study, analysis: str) -> bool:
        return self._cache.has(self._result_key(study, analysis))

    def _result_key(self, study: Study, analysis: str) -> tuple[Any, ...]:
        return (
            self._survey_key(study),
            analysis,
            [o.model_dump() for o in options_of(analysis, study)],
        )

    def _survey_key(self, study: Study) -> tuple[Any, ...]:
        roles = study.data.model_dump(exclude={"file": True, "price_file": {"file"}})
        survey = self._files_key(study)
        prices = self._files_key(study, True) if study.data.price_file else None
        return survey, prices, roles, study.select.model_dump(), study.inference.model_dump()

    def _files_key(self, study: Study, prices: bool = False) -> tuple[Any, ...]:
        """Equal where ``table`` is. Raises if an upload has gone."""
        data, files = study.data, self.files(study, prices=prices)
        if prices:
            source = data.price_reading or Reading()
            return files.contents(source), source.model_dump(exclude={"file"})
        sources = [each for each in data.sources() if each is not data.price_file]
        # The names of several files show in notes, and that of a lone one does not.
        keys = {
            *Gathered.keys(several=bool(data.waves or data.joins or data.items)),
            "example",
            "lab",
        }
        keys -= set() if data.is_assembled else {"file"}
        return files.contents(*sources), data.model_dump(include=keys)

    def _gathered(self, study: Study) -> Gathered:
        def read() -> Gathered:
            example = table_of_example(study.data) if study.data.example else None
            return gather(study.data, example, self.files(study))

        return self._households.get(self._files_key(study), read)

    def _assembled(self, study: Study) -> tuple[Table, DataSpec, Table | None]:
        prices = self.table(study, prices=True) if study.data.price_file else None
        table, roles = self._gathered(study).assembled(study.data)
        return table, roles, prices

    def _parsed(self, upload: Upload, reading: Reading, *, prices: bool) -> Table:
        # Missing codes apply to a table that is already read.
        options = reading.model_dump(include=set(Reading.model_fields) - {"file", "missing"})
        plain = Reading(**options)
        name = bare(plain.member) if isinstance(plain.member, str) else upload.name

        def read() -> Table:
            if not self.uploads.is_intact(upload):
                raise UploadGoneError.of([upload.name], prices=prices, damaged=True)
            if self._in_job:
                return read_here(upload.path, plain, name, reads_item_files())
            return self._parser.read(upload, plain, name)

        def load() -> Table:
            stored = digest(self._cache.version, options)
            return stored_table(upload.folder, plain.member, stored, read).read_as(plain)

        try:
            return self._tables.get((upload.sha256, options), load)
        except DataError:
            unsettled()  # It may be for want of memory or disk.
            raise
