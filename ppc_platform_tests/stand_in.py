"""The publishers and the receivers of alerts, on loopback. Data is as late as the real services'."""

import gzip
import json
import re
import threading
import zlib
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd

from ppc_platform import clock
from ppc_platform.config import france
from ppc_platform_tests.stand_in_operators import Eia, Entsoe, Refused

_SERVICES = {"/exports/csv": "odre", "/SYNOP/": "synop", "/electricity/rto/": "eia", "/v1/": "open_meteo"}


class StandIn:
    """`load` is a series by UTC time; `temperature` has a column a station. `faults[service]` are played first."""

    def __init__(self):
        self.load = self.temperature = None
        self.regions = {}
        self.consolidated_until = pd.Timestamp("2000-01-01T00:00Z")
        self.real_time_shortfall, self.forecast_bias = 0, 0.0
        self.faults, self.down = defaultdict(list), set()
        self.requests, self.alerts, self.notifications, self.pings = [], [], [], []
        self.entsoe, self.eia = Entsoe(), Eia()
        self.plan, self.missing_runs = "professional", set()
        # Open-Meteo's free calls: the limit for each span of seconds, those spent, and the requests turned away.
        self.limits = {"Minutely": (60, 600), "Hourly": (3_600, 5_000), "Daily": (86_400, 10_000)}
        self.calls, self.turned_away = defaultdict(float), 0
        self.stopping = threading.Event()
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), type("Handler", (_Handler,), {"world": self}))
        self.address = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=[0.01], daemon=True).start()
        return self

    def __exit__(self, *_):
        self.stopping.set()
        self._server.shutdown()
        self._server.server_close()

    def publish(self, frame):
        """From columns time, load and temperature, with the same weather at every station."""
        frame = frame.set_index("time")
        self.load = frame["load"]
        self.temperature = pd.DataFrame(dict.fromkeys([*france.STATIONS, "07037"], frame["temperature"]))

    def odre(self, path, query):
        now, is_real_time = pd.Timestamp(clock.now()), "-tr/" in path
        start, end = self.load.index[0], self.consolidated_until
        if is_real_time:
            start, end = max(start, self.consolidated_until), now + pd.Timedelta("1D")
        for sign, day in re.findall(r"date_heure (>=|<) '(.*?)'", query.get("where", "")):
            bound = pd.Timestamp(day, tz="UTC")
            start, end = (max(start, bound), end) if sign == ">=" else (start, min(end, bound))
        # Every local day has 96 rows: fillers in the skipped hour, and the repeated one once.
        ends = [moment.tz_convert("Europe/Paris").tz_localize(None).floor("15min") for moment in (start, end)]
        wall = pd.date_range(*ends, freq="15min")[:-1]
        times = wall.tz_localize("Europe/Paris", ambiguous=False, nonexistent=pd.Timedelta("1h")).tz_convert("UTC")
        is_filler = times.tz_convert("Europe/Paris").tz_localize(None) != wall
        stamps, tables = pd.Series(np.datetime_as_string(wall.to_numpy(), "m"), dtype="str"), []
        for area, series in (self.regions if "regional" in path else {"France": self.load}).items():
            load = series.reindex(times).to_numpy() + 777 * is_filler - self.real_time_shortfall * is_real_time
            load[times > now.floor("h") - pd.Timedelta("45min")] = np.nan
            table = {"perimetre": area, "libelle_region": area, "date": stamps.str[:10], "heure": stamps.str[11:]}
            table |= {"nature": "Données temps réel" if is_real_time else "Données consolidées", "consommation": load}
            table |= {"date_heure": np.datetime_as_string(times.tz_localize(None).to_numpy(), "s", "UTC")}
            tables.append(pd.DataFrame(table | {"prevision_j1": 50_000, "prevision_j": 51_000}))
        rows = pd.concat(tables)[query["select"].split(",")].sample(frac=1, random_state=0)
        return rows.to_csv(sep=";", index=False, float_format="%.0f", lineterminator="\r\n").encode("utf-8-sig")

    def synop(self, path, query):
        year, readings = int(path[-11:-7]), self.temperature
        times = readings.index
        published = times < pd.Timestamp(clock.now()).floor("D")
        rows = readings[published & (times.year == year) & (times.hour % 3 == 0) & (times.minute == 0)]
        if rows.empty or (clock.now().year == year and clock.now().timetuple().tm_yday < 4):
            return None
        stamps = [f"{time.isoformat()[:19]}Z" for time in rows.index]
        lines = [
            f"0;0;{station};;X;{stamp};3.0;{value + 273.15:.2f};60\n"
            for station, values in (rows.assign(**{"99999": 30.0})).items()
            for stamp, value in zip(stamps, values, strict=True)
            if value == value
        ]
        text = "lat;lon;geo_id_wmo;geo_id_wigos;name;validity_time;ff;t;n\n" + "".join(lines)
        return gzip.compress(text.encode(), 1, mtime=0)

    def open_meteo(self, path, query):
        today = pd.Timestamp(query.get("run") or clock.now().date(), tz="UTC")
        start, end = (
            today + pd.Timedelta(days=n) for n in (-int(query.get("past_days", 0)), int(query.get("forecast_days", 0)))
        )
        if "start_date" in query:
            start, end = pd.Timestamp(query["start_date"], tz="UTC"), pd.Timestamp(query["end_date"] + " 23:30Z")
        self._admit(path, query, (end - start) / pd.Timedelta("1D"))
        if query.get("run", "")[:10] in self.missing_runs:
            return b"Unexpected error while streaming data: modelRunUnavailable"
        times, by_latitude = (
            pd.date_range(start, end, freq="h", inclusive="left"),
            {latitude: station for station, (latitude, _, _) in france.STATIONS.items()},
        )
        hourly = self.temperature.reindex(times).interpolate(limit=3) + self.forecast_bias
        stations = [by_latitude.get(float(at), "07149") for at in query["latitude"].split(",")]
        replies = {
            station: {
                "utc_offset_seconds": 0,
                "hourly_units": {"temperature_2m": "°C", "wind_speed_10m": "m/s"},
                "hourly": {
                    "time": [time.isoformat()[:16] for time in times],
                    "temperature_2m": [None if v != v else round(v, 1) for v in hourly[station]],
                    "wind_speed_10m": [3.0] * len(times),
                    "cloud_cover": [60] * len(times),
                    "relative_humidity_2m": [70] * len(times),
                    "shortwave_radiation_instant": [100 * (6 < time.hour < 18) for time in times],
                },
            }
            for station in set(stations)
        }
        places = [replies[station] for station in stations]
        return json.dumps(places if len(places) > 1 else places[0]).encode()

    def _admit(self, path, query, days):
        """A key has no limits, but may lack two hosts. A free call is one place, two weeks and ten variables."""
        if "apikey" in query:
            if self.plan != "professional" and ("run" in query or "archive" in path):
                raise Refused(403, json.dumps({"error": True, "reason": "This API requires the Professional plan"}))
            return
        calls = len(query["latitude"].split(",")) * max(1, days / 14 * len(query["hourly"].split(",")) / 10)
        spans = {(name, clock.now().timestamp() // seconds): most for name, (seconds, most) in self.limits.items()}
        for span, most in spans.items():
            if self.calls[span] + calls > most:
                self.turned_away += 1
                raise Refused(429, json.dumps({"error": True, "reason": f"{span[0]} API request limit exceeded."}))
        for span in spans:
            self.calls[span] += calls


class _Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        is_apprise = self.path.startswith("/apprise/")
        is_down = ("apprise" if is_apprise else "webhook") in self.world.down
        if not is_down:
            (self.world.notifications if is_apprise else self.world.alerts).append(body)
        self.answer(500 if is_down else 200, b"")

    def do_GET(self):
        world, url = self.world, urlsplit(self.path)
        if url.path.startswith("/heartbeat/"):
            world.pings.append(url.path)
            self.answer(500 if "heartbeat" in world.down else 200, b"")
            return
        service = next((name for part, name in _SERVICES.items() if part in url.path), "entsoe")
        query = dict(parse_qsl(url.query))
        fault = "403" if service in world.down else world.faults[service].pop(0) if world.faults[service] else None
        try:
            is_published = world.load is not None or service in ("entsoe", "eia")
            body = getattr(world, service)(url.path, query) if is_published else None
        except Refused as refusal:
            world.requests.append((service, url.path, query, False))
            self.answer(refusal.status, refusal.body)
            return
        tag = f'"{zlib.crc32(body or b"")}"'
        is_same = body is not None and not fault and self.headers.get("If-None-Match") == tag
        world.requests.append((service, url.path, query, is_same))
        with suppress(ConnectionError):
            if fault:
                self.misbehave(fault, body, query)
            else:
                self.answer(404 if body is None else 304 if is_same else 200, b"" if is_same else body or b"", ETag=tag)

    def misbehave(self, fault, body, query):
        if fault == "stall":
            self.world.stopping.wait(5)
        elif fault == "trickle":
            self.answer(200, b"", length=len(body))
            while not self.world.stopping.wait(0.02):
                self.wfile.write(b" ")
        elif fault == "cut":
            self.answer(200, body[: len(body) // 2], length=len(body))
        elif fault == "429":
            self.answer(429, b"", **{"Retry-After": "0.2"})
        elif fault == "quota":
            self.answer(429, b"", **{"X-RateLimit-Reset": str(clock.now() + pd.Timedelta("5h"))})
        elif fault == "ban":
            self.answer(429, b"Too many requests")
        elif fault in ("403", "404", "500"):
            self.answer(int(fault), f"no, {query.get('apikey')}, to {self.path[-60:]}".encode())
        else:
            replies = {
                "empty": b"",
                "half": body[: len(body) // 2 | 1],
                "page": b"<html>Down for maintenance</html>\n",
                "error": json.dumps({"error": True, "reason": f"bad key {query.get('apikey')}"}).encode(),
                "interrupted": body + b"Streaming interrupted due to the following error: timeout\n",
            }
            self.answer(200, replies[fault])

    def answer(self, status, body, length=None, **headers):
        self.send_response(status)
        for name, value in (headers | {"Content-Length": len(body) if length is None else length}).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)
