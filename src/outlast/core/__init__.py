"""The four interfaces, and what they share. Import the public names from `outlast`."""
