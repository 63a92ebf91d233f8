"""Policies: what to do when an order is placed."""
