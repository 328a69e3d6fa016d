"""The real data beside the checkout, which is not part of the project."""

import os
from pathlib import Path

import pytest

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def shared(*parts):
    path = DATA.joinpath(*parts)
    if not path.exists():
        reason = f"needs ../shared/data/{'/'.join(parts)}"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    return path
