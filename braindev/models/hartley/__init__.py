"""Hartley, Farmer and Berthouze (2020): the timing of input bursts shapes wiring."""
