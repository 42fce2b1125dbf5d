"""A batch of targets on its way through a method, and its answers."""
