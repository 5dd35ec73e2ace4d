"""Compare a store with other ways to stream its scene, and with the paper's claims."""
