"""Routes as linked lists: their caches, their feasibility, and undoing a change."""
