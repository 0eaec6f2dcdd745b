"""The measures that a user writes: how they are declared and called, and what they may return."""
