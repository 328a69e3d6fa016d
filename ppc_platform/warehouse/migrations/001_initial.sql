-- Instants are UTC. Load is in the home's unit and on its step. A list holds one value for each slot of a
-- curve, or for each instant of a window. There are no indexes: they would have to fit in memory.

CREATE TABLE meta (key VARCHAR NOT NULL, value VARCHAR NOT NULL);

-- One row per file, reply or undoing. builds_on lists the imports whose rows this one repeated and left out.
CREATE TABLE imports (
    import_id INTEGER NOT NULL, source VARCHAR NOT NULL, name VARCHAR NOT NULL, digest VARCHAR NOT NULL,
    arrived_at TIMESTAMPTZ NOT NULL, rows_added BIGINT NOT NULL, builds_on INTEGER[] NOT NULL, undone_at TIMESTAMPTZ
);
-- What each import changed, so that curves and scores can tell whether they are out of date.
CREATE TABLE changes (
    import_id INTEGER NOT NULL, raw_table VARCHAR NOT NULL, subject VARCHAR NOT NULL,
    first_time TIMESTAMPTZ NOT NULL, last_time TIMESTAMPTZ NOT NULL
);

-- One row per download from a publisher, with the validators of its last reply.
CREATE TABLE fetches (
    service VARCHAR NOT NULL, key VARCHAR NOT NULL, asked VARCHAR, etag VARCHAR, last_modified VARCHAR,
    succeeded_at TIMESTAMPTZ, failed_at TIMESTAMPTZ, error VARCHAR, not_before TIMESTAMPTZ
);

CREATE TABLE raw_load (
    series VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, vintage VARCHAR NOT NULL, load DOUBLE NOT NULL,
    source VARCHAR NOT NULL, arrived_at TIMESTAMPTZ NOT NULL, import_id INTEGER NOT NULL
);
CREATE TABLE raw_publisher_forecasts (
    series VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, model VARCHAR NOT NULL, load DOUBLE NOT NULL,
    source VARCHAR NOT NULL, arrived_at TIMESTAMPTZ NOT NULL, import_id INTEGER NOT NULL
);
CREATE TABLE raw_weather (
    station VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, temperature DOUBLE, wind DOUBLE, cloud DOUBLE,
    source VARCHAR NOT NULL, arrived_at TIMESTAMPTZ NOT NULL, import_id INTEGER NOT NULL
);
-- issued_at is when the run could first be had: its arrival, unless it comes from an archive.
CREATE TABLE raw_weather_forecasts (
    station VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, issued_at TIMESTAMPTZ NOT NULL,
    temperature DOUBLE, wind DOUBLE, cloud DOUBLE,
    source VARCHAR NOT NULL, arrived_at TIMESTAMPTZ NOT NULL, import_id INTEGER NOT NULL
);

CREATE TABLE load_curves (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, day_group VARCHAR NOT NULL, special BOOLEAN NOT NULL,
    complete BOOLEAN NOT NULL, load DOUBLE[] NOT NULL, filled BOOLEAN[] NOT NULL, suspect TINYINT[] NOT NULL
);
-- A weighted blend of stations counts as one station here.
CREATE TABLE weather_curves (
    station VARCHAR NOT NULL, issue_date DATE NOT NULL, kind VARCHAR NOT NULL, filled BOOLEAN NOT NULL,
    age_hours DOUBLE, temperature DOUBLE[] NOT NULL, wind DOUBLE[] NOT NULL, cloud DOUBLE[] NOT NULL
);
-- The last import and the settings that each subject's curves reflect.
CREATE TABLE curve_builds (
    curve_table VARCHAR NOT NULL, subject VARCHAR NOT NULL, import_id INTEGER NOT NULL, recipe VARCHAR NOT NULL
);

CREATE TABLE models (
    series VARCHAR NOT NULL, model_id VARCHAR NOT NULL, model VARCHAR NOT NULL, day_group VARCHAR,
    curves INTEGER NOT NULL, dimension INTEGER, terms INTEGER[][], trained_from DATE NOT NULL, trained_to DATE NOT NULL
);
CREATE TABLE model_arrays (
    series VARCHAR NOT NULL, model_id VARCHAR NOT NULL, name VARCHAR NOT NULL,
    shape INTEGER[] NOT NULL, entries DOUBLE[] NOT NULL
);

CREATE TABLE forecasts (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL, model VARCHAR NOT NULL,
    weather VARCHAR NOT NULL, origin VARCHAR NOT NULL, version INTEGER NOT NULL, model_id VARCHAR NOT NULL,
    day_group VARCHAR NOT NULL, special BOOLEAN NOT NULL, lacked VARCHAR[] NOT NULL, stored_at TIMESTAMPTZ NOT NULL,
    starts_at TIMESTAMPTZ NOT NULL, last_time TIMESTAMPTZ NOT NULL, step_seconds INTEGER NOT NULL, mean DOUBLE[] NOT NULL
);
CREATE TABLE forecast_bands (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL, position INTEGER NOT NULL,
    band VARCHAR NOT NULL, level DOUBLE NOT NULL, lower DOUBLE[] NOT NULL, upper DOUBLE[] NOT NULL
);
CREATE TABLE forecast_quantile_curves (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL,
    level DOUBLE NOT NULL, rank INTEGER NOT NULL, load DOUBLE[] NOT NULL
);
-- Error curves around the mean: steps holds signed bytes, scenario after scenario, in multiples of unit.
CREATE TABLE forecast_scenarios (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL,
    unit DOUBLE[] NOT NULL, steps BLOB NOT NULL
);
-- The live forecasts that have reached the outbox.
CREATE TABLE deliveries (series VARCHAR NOT NULL, forecast_id VARCHAR NOT NULL);
-- Why a model made no forecast for a day.
CREATE TABLE silences (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, model VARCHAR NOT NULL, weather VARCHAR NOT NULL,
    origin VARCHAR NOT NULL, reason VARCHAR NOT NULL
);

-- import_id is the last import that the outcome reflects. points is 0 where the outcome has a long gap.
CREATE TABLE forecast_scores (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL, import_id INTEGER NOT NULL,
    points INTEGER NOT NULL, vintage VARCHAR, mape DOUBLE, mae DOUBLE, mse DOUBLE, bias DOUBLE, crps DOUBLE
);
CREATE TABLE band_scores (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL, band VARCHAR NOT NULL,
    level DOUBLE NOT NULL, covered BOOLEAN NOT NULL, pointwise_coverage DOUBLE NOT NULL, width DOUBLE NOT NULL,
    interval_score DOUBLE NOT NULL, peak_covered BOOLEAN
);

-- The batches that an unfinished backfill has stored.
CREATE TABLE backfill_progress (run VARCHAR NOT NULL, batch VARCHAR NOT NULL);
