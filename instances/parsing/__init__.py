"""Text, numbers and JSON documents, with errors that name the place and the cause."""
