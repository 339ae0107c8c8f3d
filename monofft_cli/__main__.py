"""`python -m monofft_cli` is `monofft`."""

from monofft_cli.cli import main

if __name__ == "__main__":
    main()
