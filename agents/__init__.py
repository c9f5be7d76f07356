"""PPO for dispatch: the network, its training and saved agents."""
