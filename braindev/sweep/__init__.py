"""Many runs from one command: the grid, its folder, and the places where its runs execute."""
