"""The routes, their guard, and the server."""
