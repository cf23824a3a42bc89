"""Izhikevich's (2006) network without plasticity, on which inference is validated."""
