"""The immutable data: networks, orders, vehicles, problems, plans, days and forecasts."""
