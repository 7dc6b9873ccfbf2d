"""A report's tables, files, amounts and text on a page."""
