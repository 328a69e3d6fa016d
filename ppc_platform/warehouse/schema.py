"""The schema's version, and the migrations that lead to it. A released migration is never edited."""

from pathlib import Path

from ppc_platform.config.settings import Settings
from ppc_platform.config.weather_variables import VARIABLES
from ppc_platform.errors import Refusal
from ppc_platform.warehouse.session import Session
from ppc_platform.warehouse.sql_models import install_all, models_digest

MIGRATIONS = sorted(Path(__file__).with_name("migrations").glob("*.sql"))


def read_meta(session: Session) -> dict[str, str]:
    if not session.value("SELECT count(*) FROM duckdb_tables() WHERE table_name = 'meta'"):
        return {}
    return {row["key"]: row["value"] for row in session.rows("SELECT key, value FROM meta")}


def write_meta(session: Session, key: str, value: object) -> None:
    session.run("DELETE FROM meta WHERE key = $key", key=key)
    session.run("INSERT INTO meta VALUES ($key, $value)", key=key, value=str(value))


def is_current(meta: dict[str, str], file: Path) -> bool:
    """Whether the tables and views are this release's. A newer warehouse is refused."""
    version = int(meta.get("schema_version", 0))
    if version > len(MIGRATIONS):
        raise Refusal(
            f"{file} has schema version {version}, and this release of ppc-platform reads up to version "
            f"{len(MIGRATIONS)}: upgrade ppc-platform"
        )
    return version == len(MIGRATIONS) and meta.get("sql_models") == models_digest()


def upgrade(session: Session) -> None:
    """Run inside one transaction, so that a failed upgrade changes nothing."""
    for migration in MIGRATIONS[int(read_meta(session).get("schema_version", 0)) :]:
        session.run(migration.read_text(encoding="utf-8"))
    _add_weather_columns(session)
    install_all(session)
    write_meta(session, "schema_version", len(MIGRATIONS))
    write_meta(session, "sql_models", models_digest())


def _add_weather_columns(session: Session) -> None:
    """A new weather variable changes the SQL models, which brings on an upgrade, so it needs no migration."""
    for table, kind in (("raw_weather", "DOUBLE"), ("raw_weather_forecasts", "DOUBLE"), ("weather_curves", "DOUBLE[]")):
        for variable in VARIABLES:
            session.run(f"ALTER TABLE {table} ADD COLUMN IF NOT EXISTS {variable} {kind}")


def fixed_settings(settings: Settings) -> dict[str, str]:
    """The settings that stored load depends on."""
    return {"step_minutes": str(settings.step_minutes), "unit": settings.unit}


def check_settings(meta: dict[str, str], settings: Settings) -> None:
    for key, value in fixed_settings(settings).items():
        if meta.get(key, value) != value:
            raise Refusal(
                f"ppc.toml sets {key} to {value}, but the stored load has {meta[key]}: set it back, or import "
                "into a new home"
            )
