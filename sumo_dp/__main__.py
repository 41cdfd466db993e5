"""`python -m sumo_dp` is the sumo-dp command."""

from sumo_dp.cli.main import main

if __name__ == "__main__":
    main()
