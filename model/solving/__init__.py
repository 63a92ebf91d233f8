"""The protocols of backends, and their arrays."""
