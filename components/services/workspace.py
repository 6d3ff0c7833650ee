"""From a study to tables, surveys and results, each computed once."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from flask import Flask

from components.services.cache import Recent, ResultCache
from components.services.settings import Settings
from components.services.uploads import UploadGoneError, Uploads
from estimation import Result, Study
from estimation.data.examples import example_table
from estimation.data.reading import read_table
from estimation.data.survey import Survey, build_survey
from estimation.data.table import Table
from estimation.phrases import quoted
from estimation.study.running import analyse

Value = TypeVar("Value")


@dataclass(frozen=True)
class _Source:
    key: tuple[Any, ...]
    load: Callable[[], Table]


class Workspace:
    """A study's ``file`` is only ever a name to show here: data come from examples and uploads."""

    def __init__(self, server: Flask, settings: Settings) -> None:
        self.uploads = Uploads(settings)
        self._cache = ResultCache(server, settings.cache)
        self._tables = Recent(3)
        self._surveys = Recent(3)

    def table(self, study: Study) -> Table:
        source = self._source(study)
        return self._tables.get(source.key, source.load)

    def survey(self, study: Study) -> Survey:
        return self._surveys.get(
            self._survey_key(study),
            lambda: build_survey(self.table(study), study.data, study.select),
        )

    def of_table(self, study: Study, compute: Callable[..., Value], *arguments: Any) -> Value:
        """Cache ``compute(table, *arguments)``."""
        key = (self._source(study).key, compute.__qualname__, arguments)
        return self._cache.get(key, lambda: compute(self.table(study), *arguments))

    def of_survey(self, study: Study, compute: Callable[[Survey], Value]) -> Value:
        key = (self._survey_key(study), compute.__qualname__)
        return self._cache.get(key, lambda: compute(self.survey(study)))

    def result(self, study: Study, analysis: str) -> Result:
        key = (self._survey_key(study), analysis, getattr(study, analysis).model_dump())
        return self._cache.get(key, lambda: analyse(analysis, self.survey(study), study))

    def _survey_key(self, study: Study) -> tuple[Any, ...]:
        roles = study.data.model_dump(exclude={"file"})
        return self._source(study).key, roles, study.select.model_dump()

    def _source(self, study: Study) -> _Source:
        if name := study.data.example:
            return _Source(("example", name), lambda: example_table(name))
        upload = self.uploads.find(study.view.upload)
        if upload is None:
            raise UploadGoneError(
                f"This study is about {quoted(study.data.file or 'a file')}, which is not on "
                "this server. Upload the file; the settings are kept."
            )
        return _Source(("upload", upload.sha256), lambda: read_table(upload.path, name=upload.name))
