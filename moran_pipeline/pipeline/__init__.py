"""From a configuration to result files: checking, planning, computing and storing."""
