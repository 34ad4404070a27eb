"""The planner, the store, the jobs, publishing and archives."""
