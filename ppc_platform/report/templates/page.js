"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
// Okabe and Ito's colours. Lines also differ in dash and marker, so colour is never the only cue.
const COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#444444"];
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash", "longdashdot"];
const MARKERS = ["circle", "square", "diamond", "triangle-up", "x", "cross"];
const NAMES = {
  month: "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" "),
  weekday: "Mon Tue Wed Thu Fri Sat Sun".split(" "),
};
const MISSING = 65535;
const clock = new Intl.DateTimeFormat("en-GB", { timeZone: data.zone, weekday: "short", hour: "2-digit", minute: "2-digit" });
const percent = (share) => `${+(share * 100).toFixed(2)}%`;

function plot(node, traces, { xaxis, yaxis, shapes, hovermode = "x unified" }) {
  const axis = { fixedrange: true, automargin: true, gridcolor: "#e9edf2", zeroline: false };
  const layout = {
    margin: { t: 8, r: 12, b: 8, l: 8 },
    font: { family: "system-ui, sans-serif", size: 12 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1.02, yanchor: "bottom", traceorder: "normal" },
    xaxis: { ...axis, ...xaxis },
    yaxis: { ...axis, exponentformat: "none", separatethousands: true, ...yaxis },
    hoverlabel: { namelength: -1 },
    hovermode,
    shapes,
  };
  Plotly.react(node, traces, layout, { displayModeBar: false, responsive: true });
}

// The inverse of `_packed` in series.py.
function unpack([start, count, low, unit, text]) {
  const bytes = new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  const curves = [];
  for (let at = 0; at < bytes.byteLength; at += 2) {
    if (at % (2 * count) === 0) curves.push([]);
    const units = bytes.getUint16(at, true);
    curves.at(-1).push(units === MISSING ? null : low + units * unit);
  }
  const times = [];
  for (let place = 0; place < count; place++) {
    const label = clock.format((start + place * data.step) * 1000);
    times.push(times.includes(label) ? `${label} again` : label);
  }
  return { times, curves };
}

// Traces over `times`, with as many decimals as suit the size of `values`.
function curvesOver(times, values) {
  const decimals = Math.max(0, Math.min(9, 3 - Math.floor(Math.log10(Math.max(...values.map(Math.abs)) || 1))));
  const format = `,.${decimals}f`;
  const line = (y, name, style) => ({ x: times, y, name, mode: "lines", hovertemplate: `%{y:${format}} ${data.unit}`, ...style });
  function band(lower, upper, name, fillcolor) {
    const shared = { line: { width: 0 }, legendgroup: name };
    return [
      line(lower, "", { ...shared, showlegend: false, hoverinfo: "skip", hovertemplate: "" }),
      line(upper, name, { ...shared, fill: "tonexty", fillcolor, customdata: lower, hovertemplate: `%{customdata:${format}} to %{y:${format}}` }),
    ];
  }
  const outcome = (y) => line(y, "outcome", { mode: "lines+markers", line: { color: "black", width: 1.2 }, marker: { size: 3.5 } });
  return { line, band, outcome };
}

function plotDay(node, times, traces, yaxis = {}) {
  const every = Math.ceil(times.length / (node.clientWidth < 600 ? 3 : 8) / 2) * 2;
  const xaxis = { type: "category", categoryarray: times, tickvals: times.filter((_, place) => place % every === 0), tickangle: 0, range: [0, times.length - 1] };
  plot(node, traces, { xaxis, yaxis: { title: { text: data.unit }, ...yaxis } });
}

function drawUpdate(node, day) {
  const { times, curves: [mean, outcome, lower, upper, ...update] } = unpack(day);
  const seen = update[0].findIndex((value) => value !== null);
  const whole = curvesOver(times, mean), rest = curvesOver(times.slice(seen), mean);
  const [newMean, newLower, newUpper] = update.map((curve) => curve.slice(seen));
  plotDay(node, times, [
    ...whole.band(lower, upper, `forecast's ${percent(data.level)} band`, "rgba(0,114,178,0.15)"),
    whole.line(mean, "forecast", { line: { color: COLOURS[0], width: 1.5, dash: "dash" } }),
    ...rest.band(newLower, newUpper, `update's ${percent(data.level)} band`, "rgba(213,94,0,0.3)"),
    rest.line(newMean, "update", { line: { color: COLOURS[1], width: 2.5 } }),
    whole.outcome(outcome),
  ]);
}

function drawCauses(node, { day, names }) {
  const { times, curves } = unpack(day), { line } = curvesOver(times, curves.flat());
  // Plotly reads tags in a name, and a regressor's name is the user's.
  const plain = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll("%{", "%&#123;");
  const style = (place) => ({ line: { color: COLOURS[place % 6], dash: DASHES[place % 6], width: 2 } });
  plotDay(node, times, curves.map((curve, place) => line(curve, plain(names[place]), style(place))), { zeroline: true });
}

function drawFan(node, day, levels) {
  const { times, curves: [mean, outcome, ...rest] } = unpack(day);
  const draw = curvesOver(times, mean), { line } = draw, traces = [];
  levels.forEach((level, place) => {
    const [lower, upper] = rest.splice(0, 2);
    if (!upper) return;
    traces.push(...draw.band(lower, upper, `${percent(level)} band`, `rgba(0,114,178,${levels.length > 1 ? 0.11 + 0.08 * place : 0.2})`));
  });
  rest.forEach((curve, place) => traces.push(line(curve, "quantile curves", {
    line: { color: COLOURS[1], width: 1, dash: "dot" }, legendgroup: "quantiles", showlegend: place === 0,
  })));
  traces.push(line(mean, "forecast", { line: { color: COLOURS[0], width: 2.5 } }));
  if (outcome.some((value) => value !== null)) traces.push(draw.outcome(outcome));
  plotDay(node, times, traces);
}

function verdict(day) {
  const [, outcome, lower, upper] = unpack(day).curves;
  const known = outcome.filter((value) => value !== null).length;
  if (!known) return "The outcome has not arrived.";
  if (!lower) return "This forecast has no band.";
  const outside = outcome.filter((value, place) => value !== null && (value < lower[place] || value > upper[place])).length;
  return outside ? `The outcome left the band at ${outside} of ${known} points.` : `The band held all ${known} points.`;
}

function setUpPastDays(article, tracks) {
  const [input, select, node] = ["input", "select", "[data-chart=past]"].map((query) => article.querySelector(query));
  select.append(...Object.keys(tracks).map((name) => new Option(name)));
  function show(move = 0) {
    const track = tracks[select.value], days = Object.keys(track).sort();
    const nearest = days.findLastIndex((day) => day <= input.value);
    const day = days[Math.max(0, Math.min(days.length - 1, nearest + move))];
    Object.assign(input, { min: days[0], max: days.at(-1), value: day });
    drawFan(node, track[day], [data.level]);
    article.querySelector("[data-verdict]").textContent = verdict(track[day]);
  }
  input.value = "9999-12-31";
  select.onchange = () => show();
  // A year that is still being typed must not be corrected.
  input.onchange = () => input.value >= "1970" && show();
  article.querySelectorAll("[data-move]").forEach((button) => { button.onclick = () => show(+button.dataset.move); });
  article.querySelectorAll("[data-day]").forEach((button) => {
    button.onclick = () => {
      if (button.dataset.track in tracks) select.value = button.dataset.track;
      input.value = button.dataset.day;
      show();
      node.parentNode.scrollIntoView();
    };
  });
  show(-1);
}

function styled(points, name, place, mode) {
  return { ...points, name, mode, line: { color: COLOURS[place], dash: DASHES[place], width: 2 }, marker: { symbol: MARKERS[place], size: 7 } };
}

function drawRecord(article, record) {
  const guide = { type: "line", line: { color: "#525f70", width: 1, dash: "dash" } };
  const promised = { ...guide, xref: "paper", x0: 0, x1: 1, y0: data.level * 100, y1: data.level * 100 };
  for (const by of ["time", "month", "weekday"]) {
    const xaxis = by === "time" ? { type: "date" } : { tickvals: NAMES[by].map((_, place) => place + 1), ticktext: NAMES[by] };
    for (const what of ["error", "coverage"]) {
      const traces = record.tracks.map((track, place) => styled(track[`${what}-${by}`], track.name, place, by === "time" ? "lines" : "lines+markers"));
      const yaxis = what === "error" ? { title: { text: record.measure }, rangemode: "tozero" } : { ticksuffix: "%" };
      plot(article.querySelector(`[data-chart=${what}-${by}]`), traces, { xaxis, yaxis, shapes: what === "error" ? [] : [promised] });
    }
  }
  const scale = (text) => ({ title: { text }, ticksuffix: "%", range: [0, 103] });
  plot(article.querySelector("[data-chart=promises]"), record.promises.map((line, place) => styled(line, line.name, place, "lines+markers")), {
    xaxis: scale("promised"), yaxis: scale("observed"), shapes: [{ ...guide, x0: 0, y0: 0, x1: 100, y1: 100 }], hovermode: "closest",
  });
}

function showSeries(chosen) {
  document.querySelectorAll("article").forEach((article, place) => {
    article.hidden = place !== chosen;
    if (article.hidden || article.dataset.drawn) return;
    article.dataset.drawn = "yes";
    const { latest, update, causes, tracks, record } = data.series[place];
    if (latest) drawFan(article.querySelector("[data-chart=latest]"), latest.day, latest.levels);
    if (update) drawUpdate(article.querySelector("[data-chart=update]"), update);
    if (causes) drawCauses(article.querySelector("[data-chart=causes]"), causes);
    if (record) {
      setUpPastDays(article, tracks);
      drawRecord(article, record);
    }
  });
}

document.querySelectorAll("[data-series]").forEach((button) => { button.onclick = () => showSeries(+button.dataset.series); });
showSeries(0);
