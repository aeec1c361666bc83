"""python -m tieline"""

from tieline.sims.cli import main

if __name__ == "__main__":
    main()
