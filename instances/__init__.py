"""Reading, writing and generating problems and days."""
