"""What tests need from outside the project. Where it is missing they skip, except in CI."""

import os
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def missing(what):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")


def shared(*parts):
    path = DATA.joinpath(*parts)
    return path if path.exists() else missing(f"../shared/data/{'/'.join(parts)}")
