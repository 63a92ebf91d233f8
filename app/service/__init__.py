"""The HTTP service: a durable shell over the dispatcher."""
