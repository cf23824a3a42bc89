"""`braindev fit`: from a run, a recording or measured values back to the parameters."""
