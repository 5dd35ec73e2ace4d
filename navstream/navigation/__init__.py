"""How viewers move: the lifetime of a visit and the probability of each switch."""
