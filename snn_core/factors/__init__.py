"""The global model: Bayesian matrix factorisation with heteroskedastic noise, fitted by Gibbs sampling.

    Y_ij = b_i + c_j + u_i·v_j + ε_ij        ε_ij ~ N(0, r_i s_j)

A line is a row or a column, and its partners are the lines that it has an entry with. Its vector
x = (bias, factors) has the prior N(Bᵀf, Σ), where f are its features. Values are standardised.
"""
