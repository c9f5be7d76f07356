"""The Gymnasium faces of the market."""
