"""The cost model of layered mode, whose client fetches each frame once, and the searches that minimise it."""
