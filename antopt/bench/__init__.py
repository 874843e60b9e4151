"""Many runs: their supervision, their store, statistics and leaderboards."""
