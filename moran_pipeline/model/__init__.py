"""The Moran model: its parameters, its states and its one kernel."""
