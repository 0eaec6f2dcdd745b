"""The law of a chain in time, and its spectral gap."""
