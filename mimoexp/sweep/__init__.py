"""Internal. Composes, validates, schedules and resumes runs."""
