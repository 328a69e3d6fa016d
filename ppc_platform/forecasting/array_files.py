"""Plain arrays in a file: a checksum, a line of JSON that describes them, and their bytes.

NumPy's zip files are too slow for a noon run of many series. A file is not synced: if the machine stops, its checksum
shows the damage.
"""

import json
import uuid
from pathlib import Path

import numpy as np

from ppc_platform.forecasting.checksums import row_checksums
from ppc_platform.models.carry import Array

SUFFIX = ".arrays"
DAMAGE = (OSError, ValueError, LookupError, TypeError)
_KINDS = tuple(map(np.dtype, ("float64", "float32", "int64", "bool", "uint8")))
_WORD = 8


def write_arrays(file: Path, arrays: list[Array], links: list[str]) -> None:
    """`links` name the other files that belong with this one."""
    header = json.dumps({"links": links, "arrays": [(_KINDS.index(a.dtype), a.shape) for a in arrays]}).encode()
    pieces = [bytes(_WORD), header, b" " * (-(len(header) + 1) % _WORD), b"\n"]
    for array in arrays:
        pieces += [array.tobytes(), bytes(-array.nbytes % _WORD)]
    content = np.frombuffer(bytearray().join(pieces), np.uint8)
    content[:_WORD] = _checksum(content)
    draft = file.with_name(f".{uuid.uuid4().hex}.part")
    draft.write_bytes(content.data)
    draft.replace(file)


def read_arrays(file: Path) -> tuple[list[Array], list[str]]:
    """The arrays and the links. A damaged file raises one of `DAMAGE`."""
    with file.open("rb") as stream:
        start = len(stream.read(_WORD)) + len(line := stream.readline())
        stream.seek(0)
        content = np.fromfile(stream, np.uint8)
    if not np.array_equal(content[:_WORD], _checksum(content)):
        raise ValueError(f"{file} is damaged")
    header, arrays = json.loads(line), list[Array]()
    for kind, shape in header["arrays"]:
        arrays.append(np.ndarray(shape, _KINDS[kind], content.data, start))
        start += arrays[-1].nbytes + -arrays[-1].nbytes % _WORD
    return arrays, header["links"]


def read_links(file: Path) -> list[str]:
    """Without reading the arrays, and so unchecked."""
    with file.open("rb") as stream:
        stream.seek(_WORD)
        return list(json.loads(stream.readline())["links"])


def _checksum(content: Array) -> Array:
    return row_checksums(content[None, _WORD:]).view(np.uint8)
