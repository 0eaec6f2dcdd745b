"""How far a law is from the neutral law, or from that of another scheme."""
