"""Each analysis applied to a source: a file or an array goes in, a tidy table comes out."""
