"""ENTSO-E's Transparency Platform and EIA's API, as their documentation describes them."""

import json

import pandas as pd

from ppc_platform import clock

TOKEN = "t0k/en+5ecret"
HOUR = pd.Timedelta("1h")


class Refused(Exception):
    """An answer other than 200."""

    def __init__(self, status, body):
        self.status, self.body = status, body.encode()


class Operator:
    """`load` and `day_ahead` are megawatts by the UTC start of their period. Load comes an hour after its period."""

    def __init__(self):
        self.load = self.day_ahead = pd.Series(index=pd.DatetimeIndex([], tz="UTC"), dtype=float)


class Entsoe(Operator):
    """Periods last an hour before `quarter_hours_from`. Under curve type A03, a repeated value is left out."""

    def __init__(self):
        super().__init__()
        self.area, self.curve_type, self.no_data_status = "10Y1001A1001A82H", "A03", 200
        self.quarter_hours_from = pd.Timestamp("2000-01-01T00:00Z")

    def __call__(self, path, query):
        if query.get("securityToken") != TOKEN:
            raise Refused(401, _acknowledgement(f"Unauthorized. Invalid token {query.get('securityToken')}"))
        start, end = (
            pd.to_datetime(query[edge], format="%Y%m%d%H%M", utc=True) for edge in ("periodStart", "periodEnd")
        )
        if query["documentType"] != "A65" or not start < end <= start + pd.DateOffset(months=1):
            raise Refused(400, _acknowledgement("The time interval is larger than the maximum allowed period 'P1M'"))
        values = {"A16": self.load, "A01": self.day_ahead}[query["processType"]].dropna()
        minutes = pd.Series(60, values.index).mask(values.index >= self.quarter_hours_from, 15)
        lengths = pd.to_timedelta(minutes, "min")
        wanted = (values.index >= start) & (values.index < end) & (query["outBiddingZone_Domain"] == self.area)
        if query["processType"] == "A16":
            wanted &= values.index + lengths <= clock.now() - HOUR
        if not wanted.any():
            body = _acknowledgement("No matching data found for Data item ACTUAL_TOTAL_LOAD_R3")
            if self.no_data_status != 200:
                raise Refused(self.no_data_status, body)
            return body.encode()
        # A gap or a new resolution starts another series.
        starts = values.index.to_series()
        runs = ((starts.diff() != lengths.shift()) | (minutes != minutes.shift())).cumsum()
        series = "".join(self._series(run, minutes[run.index[0]]) for _, run in values[wanted].groupby(runs[wanted]))
        space = "urn:iec62325.351:tc57wg16:451-6:generationloaddocument:3:0"
        return f'<?xml version="1.0"?><GL_MarketDocument xmlns="{space}">{series}</GL_MarketDocument>'.encode()

    def _series(self, values, minutes):
        shown = values.reset_index(drop=True)
        shown = shown[shown.diff() != 0] if self.curve_type == "A03" else shown
        points = (f"<Point><position>{at + 1}</position><quantity>{v}</quantity></Point>" for at, v in shown.items())
        start, end = values.index[0], values.index[-1] + pd.Timedelta(minutes=minutes)
        return (
            f"<TimeSeries><outBiddingZone_Domain.mRID>{self.area}</outBiddingZone_Domain.mRID>"
            f"<quantity_Measure_Unit.name>MAW</quantity_Measure_Unit.name><curveType>{self.curve_type}</curveType>"
            f"<Period><timeInterval><start>{start:%Y-%m-%dT%H:%MZ}</start><end>{end:%Y-%m-%dT%H:%MZ}</end>"
            f"</timeInterval><resolution>PT{minutes}M</resolution>{''.join(points)}</Period></TimeSeries>"
        )


class Eia(Operator):
    """Stamps mark the hour's end, numbers are strings, and every reply quotes the request with its key."""

    def __init__(self):
        super().__init__()
        self.area, self.page_rows = "CISO", 5_000

    def __call__(self, path, query):
        if query.get("api_key") != TOKEN:
            error = {"code": "API_KEY_INVALID", "message": f"An invalid api_key was supplied: {query.get('api_key')}"}
            raise Refused(403, json.dumps({"error": error}))
        if query["frequency"] != "hourly" or int(query["length"]) > 5_000:
            raise Refused(400, json.dumps({"error": "Invalid frequency or length", "code": 400}))
        measured = self.load[self.load.index + 2 * HOUR <= clock.now()]
        kinds = {"D": measured, "DF": self.day_ahead, "NG": measured * 0.7}
        asked = [value for name, value in query.items() if name.startswith("facets[type]")] or kinds
        rows = [
            {"period": period, "respondent": self.area, "type": kind, "value-units": "megawatthours"}
            | {"value": f"{value:.0f}" if value == value else None}
            for kind in asked
            for period, value in zip((kinds[kind].index + HOUR).strftime("%Y-%m-%dT%H"), kinds[kind], strict=True)
            if query["start"] <= period <= query["end"] and query["facets[respondent][]"] == self.area
        ]
        offset, columns = int(query["offset"]), [value for name, value in query.items() if name.endswith("[column]")]
        # Rows that the order leaves tied may come differently on each page.
        rows = sorted(rows[:: -1 if offset else 1], key=lambda row: [row[column] for column in columns])
        page = rows[offset:][: min(int(query["length"]), self.page_rows)]
        return json.dumps({"response": {"total": str(len(rows)), "data": page}, "request": {"params": query}}).encode()


def _acknowledgement(reason):
    return (
        '<Acknowledgement_MarketDocument xmlns="urn:iec62325.351:tc57wg16:451-1:acknowledgementdocument:7:0">'
        f"<Reason><code>999</code><text>{reason}</text></Reason></Acknowledgement_MarketDocument>"
    )
