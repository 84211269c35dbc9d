"""Where and why early exercise pays, and what a policy of exercise is worth."""
