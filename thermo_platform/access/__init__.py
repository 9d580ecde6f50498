"""Who may do what: roles, signing in, rate limits and the headers that protect a browser."""
