"""One module for each command. Each has a function `command`, and is named as the user types it."""
