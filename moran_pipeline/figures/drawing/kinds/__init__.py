"""How each kind of figure is drawn.

A module is named after its kind. Its function `draw(entry, source, panels)` fills the panels, and
returns the numbers for the figure's CSV file.
"""
