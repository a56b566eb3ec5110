"""ε and μ, frequency by frequency, from a sample in a line or a cavity."""
