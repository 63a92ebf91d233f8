"""The operators that destroy and repair a plan, and the choice among them."""
