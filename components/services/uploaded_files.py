"""A study's files among the uploads. Its paths are only ever names here."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from components.services.uploads import Upload, UploadGoneError, Uploads
from estimation import Study
from estimation.workbench import Files, Reading, Table, fits, is_pattern


@dataclass(frozen=True)
class UploadedFiles(Files):
    """``ids`` has each name's upload, whether or not the server still holds it."""

    uploads: Uploads
    ids: dict[str, str]
    parse: Callable[[Upload, Reading], Table]
    prices: bool = False

    @staticmethod
    def ids_of(study: Study, *, prices: bool = False) -> dict[str, str]:
        """A lone survey and a lone price file have keys of their own, and may share a name."""
        source = study.data.price_file if prices else study.data
        lone = study.view.price_upload if prices else study.view.upload
        names = source.paths if source else ()
        return study.view.uploads | ({names[0]: lone} if lone and len(names) == 1 else {})

    def matching(self, name: str) -> list[str]:
        if name in self.ids or not is_pattern(name):
            return [name]
        return sorted(own for own in self.ids if fits(own, name)) or [name]

    def find(self, file: str) -> Upload | None:
        return self.uploads.find(self.ids.get(file))

    def upload(self, file: str) -> Upload:
        if (upload := self.find(file)) is None:
            raise UploadGoneError.of([file], prices=self.prices)
        return upload

    def path(self, file: str) -> Path:
        return self.upload(file).path

    def read(self, file: str, reading: Reading) -> Table:
        return self.parse(self.upload(file), reading)

    def named_by(self, *sources: Reading) -> list[str]:
        names = (file for each in sources for name in each.paths for file in self.matching(name))
        return list(dict.fromkeys(names))

    def lost(self, *sources: Reading) -> list[str]:
        return [file for file in self.named_by(*sources) if self.find(file) is None]

    def contents(self, *sources: Reading) -> list[str]:
        """The files' digests. Raises for all that have gone, so that they are asked for at once."""
        if lost := self.lost(*sources):
            raise UploadGoneError.of(lost, prices=self.prices)
        return [self.upload(file).sha256 for file in self.named_by(*sources)]
