"""Models, results and scenarios, side by side."""
