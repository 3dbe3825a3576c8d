"""``python -m ssimcodec``."""

from ssimcodec.cli import main

if __name__ == "__main__":
    main()
