"""Real roads: asking an OSRM server, reading its replies, and keeping what it said."""
