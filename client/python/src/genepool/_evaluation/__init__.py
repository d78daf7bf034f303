"""Running a user's function on candidates, in this thread or on an executor."""
