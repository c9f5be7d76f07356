"""A comparison as one HTML page that works offline."""

from baselines.report.page import write_report

__all__ = ["write_report"]
