-- The readings of the suspect slots, in order. With them, new curves can be judged against stored ones.
ALTER TABLE load_curves ADD COLUMN set_aside DOUBLE[];
-- Of load and filled. It tells whether a copy of the curves is still current, without reading them.
ALTER TABLE load_curves ADD COLUMN checksum UBIGINT;

-- Each cause's part of a forecast's mean. change is its mean rise since a week before, and phrase names that.
CREATE TABLE forecast_contributions (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL, position INTEGER NOT NULL,
    cause VARCHAR NOT NULL, load DOUBLE[] NOT NULL, change DOUBLE NOT NULL, phrase VARCHAR NOT NULL
);

-- Forecasts of the rest of a window, from the local time update_at on. Their bands, scenarios and so on are in the
-- same tables as those of forecasts. seen is the window's load before starts_at, and NaN where it had not arrived.
CREATE TABLE forecast_updates (
    series VARCHAR NOT NULL, issue_date DATE NOT NULL, forecast_id VARCHAR NOT NULL, model VARCHAR NOT NULL,
    weather VARCHAR NOT NULL, origin VARCHAR NOT NULL, version INTEGER NOT NULL, model_id VARCHAR NOT NULL,
    day_group VARCHAR NOT NULL, special BOOLEAN NOT NULL, lacked VARCHAR[] NOT NULL, stored_at TIMESTAMPTZ NOT NULL,
    starts_at TIMESTAMPTZ NOT NULL, last_time TIMESTAMPTZ NOT NULL, step_seconds INTEGER NOT NULL, mean DOUBLE[] NOT NULL,
    update_at VARCHAR NOT NULL, seen DOUBLE[] NOT NULL
);
