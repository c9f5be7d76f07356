"""Gymnasium environments for dispatch in online food delivery."""

__version__ = "0.1.0"
