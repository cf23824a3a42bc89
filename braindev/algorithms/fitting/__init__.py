"""From measures back to the parameters that made them."""
