"""From studies to jobs, and from jobs to the store."""
