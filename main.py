"""`python main.py` is the `pdcfa` command, run from a checkout."""

from explorer.cli.main import main

if __name__ == "__main__":
    main()
