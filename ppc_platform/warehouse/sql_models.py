"""The models of `dbt_like_sql/`. Each is one SELECT under a YAML comment, and is installed as a view."""

import hashlib
import re
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import jinja2
import yaml

from ppc_platform.config.weather_variables import WEATHER_VARIABLES
from ppc_platform.warehouse.session import Session

# The wheel carries the folder inside the package; a checkout has it at the top.
_PACKAGED = Path(__file__).with_name("dbt_like_sql")
FOLDER = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "dbt_like_sql"


@dataclass(frozen=True)
class SqlModel:
    """`tests` maps a name to a query that counts the rows which fail it."""

    name: str
    layer: str
    description: str
    sql: str
    refs: tuple[str, ...]
    tests: dict[str, str]


@cache
def sql_models() -> tuple[SqlModel, ...]:
    """Each model after those that it reads. A `ref()` to any other name is to a stored table."""
    models = {path.stem: _parse(path) for path in sorted(FOLDER.glob("*/*.sql"))}
    order = TopologicalSorter({name: model.refs for name, model in models.items()}).static_order()
    return tuple(models[name] for name in order if name in models)


def models_digest() -> str:
    return hashlib.sha256("".join(model.name + model.sql for model in sql_models()).encode()).hexdigest()


def install(session: Session, model: SqlModel) -> None:
    session.run(f"CREATE OR REPLACE VIEW {model.name} AS {model.sql}")


def install_all(session: Session) -> None:
    for model in sql_models():
        install(session, model)


def count_failures(session: Session, model: SqlModel) -> dict[str, int]:
    return {name: int(session.value(query)) for name, query in model.tests.items()}


def describe(session: Session, name: str) -> tuple[int, dict[str, str]]:
    """The row count and the column types of a table or view."""
    columns = {row["column_name"]: row["column_type"] for row in session.rows(f"DESCRIBE {name}")}
    return int(session.value(f"SELECT count(*) FROM {name}")), columns


def _repeats(table: str, key: list[str]) -> str:
    return f"SELECT count(*) FROM (SELECT 1 FROM {table} GROUP BY {', '.join(key)} HAVING count(*) > 1)"


def _parse(path: Path) -> SqlModel:
    parts = re.fullmatch(r"/\*(.*?)\*/(.*)", path.read_text(encoding="utf-8"), re.DOTALL)
    if parts is None:
        raise ValueError(f"{path} must open with a /* comment */ that gives its description and tests")
    header, name = yaml.safe_load(parts[1]), path.stem
    refs: dict[str, str] = {}
    template = jinja2.Template(parts[2], trim_blocks=True, lstrip_blocks=True)
    sql = template.render(ref=lambda other: refs.setdefault(other, other), weather_variables=WEATHER_VARIABLES).strip()

    tests = {
        test: f"SELECT count(*) FROM {name} WHERE ({condition}) IS NOT TRUE"
        for test, condition in header.get("every_row", {}).items()
    }
    if key := header.get("unique"):
        tests["unique"] = _repeats(name, key)
    # A model that keeps one row of several is unique by construction. What can go wrong is a tie among those it reads.
    if inputs := header.get("unique_input"):
        tests["unique_input"] = "SELECT " + " + ".join(f"({_repeats(table, key)})" for table, key in inputs.items())
    return SqlModel(name, path.parent.name, header["description"].strip(), sql, tuple(refs), tests)
