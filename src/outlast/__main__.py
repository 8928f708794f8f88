"""Lets `python -m outlast` stand for the `outlast` command."""

from outlast.cli import main

if __name__ == "__main__":
    main()
