"""Which parameters matter to an outcome."""
