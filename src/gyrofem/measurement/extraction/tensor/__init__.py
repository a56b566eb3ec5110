"""μ and κ of a biased ferrite, from non-reciprocal cells."""
