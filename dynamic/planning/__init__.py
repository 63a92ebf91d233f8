"""Deciding what the fleet does next: the planner, the policies, and recovery from events."""
