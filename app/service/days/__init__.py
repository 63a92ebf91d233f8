"""Days at work: their revisions, and what each request does to one."""
