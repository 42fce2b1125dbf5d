"""The observed entries, compressed by row and by column."""
