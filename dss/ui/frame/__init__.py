"""What every page is built from: the shell, the visitor's state, sliders and answers."""
