"""The methods that find a stationary law, and the check of one that was stored."""
