"""One version of a matrix in memory: its ids, how it is encoded, and the cache of them."""
