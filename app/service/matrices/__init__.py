"""The life of a matrix: storing, changing, maintaining, showing and exporting it."""
