"""Street addresses: asking a Nominatim server, and judging what it finds."""
