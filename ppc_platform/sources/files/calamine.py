"""A script: reads an xls, xlsb or ods workbook from standard input, and writes its visible sheets as lines of JSON.

It runs in a process of its own because a damaged or hostile workbook can make the reader ask for any amount of
memory, and abort when it does not get it.
"""

import io
import json
import sys
from contextlib import suppress
from datetime import date, datetime, time, timedelta

MAX_MEMORY_BYTES = 2 * 2**30


def cell_text(value: object) -> str:
    if isinstance(value, datetime):
        # A time of 24:00 is stored as the first day of the spreadsheet's calendar.
        return "24:00" if value.year == 1900 else (value + timedelta(seconds=0.5)).isoformat(timespec="seconds")
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    return "" if value is None else str(value)


def _as_written(value: object) -> object:
    """These formats keep whole numbers as floats, and the reader gives a midnight as a bare date."""
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return datetime.combine(value, time()) if type(value) is date else value


def _main() -> None:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with suppress(ImportError, ValueError, OSError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY_BYTES, MAX_MEMORY_BYTES))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    for sheet in book.sheets_metadata:
        if sheet.visible == SheetVisibleEnum.Visible and sheet.typ == SheetTypeEnum.WorkSheet:
            rows = book.get_sheet_by_name(sheet.name).to_python(skip_empty_area=False)
            print(json.dumps([sheet.name, [[cell_text(_as_written(value)) for value in row] for row in rows]]))


if __name__ == "__main__":
    _main()
