"""What every model shares: its interface, states, results, errors and ranges."""
