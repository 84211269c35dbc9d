"""How one contract's answers move with its inputs."""
