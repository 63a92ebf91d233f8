"""Our own JSON formats: problems, forecasts and results."""
