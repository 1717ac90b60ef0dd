"""One Report to a table, JSON, CSV, Markdown, LaTeX or a plot, and the check against published figures."""
