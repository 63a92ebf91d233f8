"""Problems, plans, the checker, the backend protocol and the exact MILP."""
