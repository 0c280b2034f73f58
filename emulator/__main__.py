"""`python -m polarcoord` is the `polarcoord` command."""

from polarcoord.cli.app import main

if __name__ == "__main__":
    main()
