"""What the pages ask: convergence, comparisons, sweeps and drawn trees."""
