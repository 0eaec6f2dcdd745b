"""Where panels, legends and labels go."""
