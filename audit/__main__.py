"""`python -m audit`, for when the `audit` command is not on the PATH."""

from audit.cli import main

if __name__ == "__main__":
    main()
