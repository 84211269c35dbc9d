"""The tabs of the pricer, one file each."""
