"""Days in progress: the dispatcher, forecasts, policies and the simulator."""
