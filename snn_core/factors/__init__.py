"""The global model: Bayesian matrix factorisation with heteroskedastic noise."""
