"""The models. Each is a spec (its config keys), a kernel, and a Model that joins them."""
