"""What a policy is given, and what it answers."""
