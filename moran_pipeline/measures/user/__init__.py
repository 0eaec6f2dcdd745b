"""Running a user's code, and watching the modules and data that it reads."""
