"""What drivers' reports do to routes and to their estimated times."""
