"""Internal. Channels replayed from files."""
