"""The same trees with barriers, or with escrowed or forward dividends."""
