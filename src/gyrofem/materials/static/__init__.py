"""Static laws: M(H) of ferrites, with hysteresis, and of iron."""
