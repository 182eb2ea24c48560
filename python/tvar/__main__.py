"""`python -m tvar` runs the command line."""

from tvar.cli import main

if __name__ == "__main__":
    main()
