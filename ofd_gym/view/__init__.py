"""What a policy may see of the market now."""
