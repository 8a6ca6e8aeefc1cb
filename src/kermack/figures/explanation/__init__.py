"""Results put into words, and set as text, Markdown or LaTeX. Nothing here imports Matplotlib."""
