"""Internal. Bounds and closed forms."""
