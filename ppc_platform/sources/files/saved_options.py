"""The options that `ppc.toml` keeps for files of certain names."""

from dataclasses import fields, replace
from fnmatch import fnmatchcase
from pathlib import PurePath

from ppc_platform.config.settings import Settings
from ppc_platform.sources.batch import ImportOptions

_OPPOSITES = {"energy": "power", "power": "energy", "period_end": "period_start", "period_start": "period_end"}


def with_saved_options(name: str, settings: Settings, given: ImportOptions) -> tuple[ImportOptions, str | None]:
    """The options of the first pattern that matches, under those that were given, and that pattern."""
    path = PurePath(name.lower())
    # A file inside a zip also goes by the zip's name.
    names = [path.name, *(part for part in path.parts if part.endswith(".zip"))]
    for saved in settings.imports:
        pattern = saved.files.lower()
        if any(fnmatchcase(each, pattern) for each in names) or ("/" in pattern and path.match(pattern)):
            said = {field.name for field in fields(given) if getattr(given, field.name) != field.default}
            settled = said | {_OPPOSITES.get(option) for option in said}
            kept = {field.name: getattr(saved, field.name) for field in fields(given) if field.name not in settled}
            return replace(given, **kept), saved.files
    return given, None
