"""Internal: how `OFDMatch-v0` presents the market, as offers of one order with its candidates."""
