"""python -m tieline"""

from tieline.cli.app import main

if __name__ == "__main__":
    main()
