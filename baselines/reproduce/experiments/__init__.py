"""Each function runs one table or figure, and judges the findings that the paper draws from it."""
