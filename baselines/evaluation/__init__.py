"""Comparing policies on the same days: from match logs to a table, JSON and a report."""
