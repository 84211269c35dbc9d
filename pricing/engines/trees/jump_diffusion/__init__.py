"""The tree for Merton's jump diffusion."""
