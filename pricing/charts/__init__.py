"""Results in, Plotly figures out. A `Chart` gives its `.figure()`, and its data as `.table()`."""
