"""What runs mean: scores, diagnostics, theory, tuning and sweeps."""
