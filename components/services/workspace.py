"""From a study to tables, surveys and results, each computed once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from flask import Flask

from components.services.cache import ResultCache
from components.services.links import Links
from components.services.parsing import Parser, read_here
from components.services.settings import Settings
from components.services.stored_tables import stored_table
from components.services.uploads import UploadGoneError, Uploads
from components.services.views import unsettled
from estimation import DataError, EngelError, Result, Study, StudyError
from estimation.memory import Recent, digest
from estimation.phrases import duration, listed
from estimation.workbench import (
    Cost,
    Reading,
    Survey,
    Table,
    analyse,
    build_survey,
    cost_of,
    options_of,
    table_of_example,
)

Value = TypeVar("Value")
# The most seconds, by the estimate, that a request computes by itself.
QUICK = 5


class PendingError(EngelError):
    """The result takes a long job, which has not run."""


def require_one_file(study: Study) -> None:
    # An upload's name is no pattern, whatever it holds.
    named = study.view.upload and len(study.data.paths) == 1
    if (study.data.model_copy(update={"file": None}) if named else study.data).is_assembled:
        raise StudyError(
            "This study is assembled from several files, which the dashboard cannot do. Run it "
            "with `engel run`."
        )


def _bytes_of(table: Table) -> int:
    return int(table.frame.memory_usage().sum())


@dataclass(frozen=True)
class _Source:
    key: tuple[Any, ...]
    load: Callable[[], Table]


class Workspace:
    """A study's ``file`` is only ever a name to show here: data come from examples and uploads."""

    def __init__(self, server: Flask, settings: Settings, *, in_job: bool = False) -> None:
        """A job has a process of its own already, so it parses and computes there."""
        self._settings, self._in_job, self._parser = settings, in_job, Parser(settings)
        self.uploads, self.links = Uploads(settings), Links(settings)
        self._cache = ResultCache(server, settings)
        room = min(settings.memory_bytes / 2, 1.2e9)
        self._tables = Recent(6, room=room, weigh=_bytes_of)
        self._surveys = Recent(4, room=room, weigh=lambda survey: _bytes_of(survey.table))
        self._costs = Recent(500)

    def table(self, study: Study, *, prices: bool = False) -> Table:
        """The survey's table, or with ``prices`` that of its price file."""
        source = self._source(study, prices)
        try:
            return self._tables.get(source.key, source.load)
        except DataError:
            unsettled()  # It may be for want of memory or disk.
            raise

    def survey(self, study: Study) -> Survey:
        def build() -> Survey:
            prices = self.table(study, prices=True) if study.data.price_file else None
            return build_survey(self.table(study), study.data, study.select, prices)

        return self._surveys.get(self._survey_key(study), build)

    def of_table(
        self, study: Study, compute: Callable[..., Value], *arguments: Any, prices: bool = False
    ) -> Value:
        """Cache ``compute(table, *arguments)``."""
        key = (self._source(study, prices).key, compute.__qualname__, arguments)
        return self._cache.get(key, lambda: compute(self.table(study, prices=prices), *arguments))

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
        survey = self._source(study, False).key
        prices = self._source(study, True).key if study.data.price_file else None
        return survey, prices, roles, study.select.model_dump()

    def _source(self, study: Study, prices: bool) -> _Source:
        require_one_file(study)
        if not prices and (name := study.data.example):
            return _Source(
                ("example", name, study.data.lab.model_dump()), lambda: table_of_example(study.data)
            )
        reading = (study.data.price_reading if prices else study.data) or Reading()
        upload = self.uploads.find(study.view.price_upload if prices else study.view.upload)
        if upload is None:
            raise UploadGoneError.of(listed(reading.paths) or "a file", prices=prices)
        # Missing codes apply to a table that is already read.
        options = reading.model_dump(include=set(Reading.model_fields) - {"file", "missing"})

        def read() -> Table:
            if not self.uploads.is_intact(upload):
                raise UploadGoneError.of(upload.name, prices=prices, damaged=True)
            if self._in_job:
                return read_here(upload.path, Reading(**options), upload.name, prices)
            return self._parser.read(upload, Reading(**options), prices)

        stored = digest(self._cache.version, options)
        return _Source(
            ("upload", upload.sha256, options),
            lambda: stored_table(upload.folder, stored, read).read_as(Reading(**options)),
        )
