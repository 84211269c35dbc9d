"""What an analysed option chain shows, and the models fitted to it."""
