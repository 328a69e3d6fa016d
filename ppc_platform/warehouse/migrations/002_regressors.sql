-- The user's own regressors, on the home's step. Each row has a value or a label. The station is a series' own or
-- the home's, and issued_at is the epoch for what was known all along.
CREATE TABLE raw_regressors (
    station VARCHAR NOT NULL, time TIMESTAMPTZ NOT NULL, name VARCHAR NOT NULL, issued_at TIMESTAMPTZ NOT NULL,
    value DOUBLE, label VARCHAR, source VARCHAR NOT NULL, arrived_at TIMESTAMPTZ NOT NULL, import_id INTEGER NOT NULL
);
