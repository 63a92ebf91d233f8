"""Adaptive large neighbourhood search (Eichler 2018, sections 4.4 and 5.1)."""
