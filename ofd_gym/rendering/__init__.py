"""Views of a market. A `Scene` holds what can be seen; the picture and the text show only that."""
