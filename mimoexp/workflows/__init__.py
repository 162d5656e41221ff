"""Internal. What the commands do, from composing to figures."""
