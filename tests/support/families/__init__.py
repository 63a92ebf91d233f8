"""Seeded families of problems and days."""
