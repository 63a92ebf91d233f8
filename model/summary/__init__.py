"""A plan as rows and figures."""
