"""Fitting parameters, on days whose results are not published."""
