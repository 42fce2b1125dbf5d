"""The panel estimator beside its peers, on real panels whose hidden values are known."""
