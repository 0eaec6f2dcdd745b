"""Running a user's Python files, and finding the modules and the data that they depend on."""
