"""From influence coefficients to variances, and from variances to intervals."""
