"""Internal. Numbers in; figures, LaTeX, HTML and terminal text out."""
