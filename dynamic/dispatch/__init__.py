"""The dispatcher: admission of orders, events, promises and recovery."""
