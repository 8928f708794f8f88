"""The life of a part or a system: its distribution, its moments and how it ages."""
