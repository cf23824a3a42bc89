"""Which parameters of a sweep matter, and figures of measures against them."""
