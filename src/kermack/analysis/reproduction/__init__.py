"""The reproduction number by the next-generation matrix, and what follows from it."""
