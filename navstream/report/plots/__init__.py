"""One file for each plot. Each returns a `Plot`: the numbers, and how to draw them."""
