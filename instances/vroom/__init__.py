"""VROOM's requests and responses, as its version 1.15 defines them."""
