"""The text of figures: labels, formulas and fonts."""
