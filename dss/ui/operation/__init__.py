"""The views of the page on which the operation is stated."""
