"""From a request to stored and scored forecasts."""
