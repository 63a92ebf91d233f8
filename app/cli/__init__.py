"""The `dsvrp` command."""
