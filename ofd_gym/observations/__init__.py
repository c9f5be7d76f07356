"""Internal: what `OFDMatch-v0` shows an agent of the order on offer."""
