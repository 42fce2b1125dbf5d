"""Who picks what: a model of the mask, the feed that it ranks, and similar columns. See docs/feed.md."""
