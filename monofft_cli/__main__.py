"""The command's entry point. `python -m monofft_cli` is `monofft`."""

import sys


def main() -> None:
    """Ctrl-C may come while the libraries are still loading."""
    try:
        from monofft_cli import cli

        cli.main()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)
    except ImportError as error:
        # An extension module that is interrupted reports only that it could not be imported.
        if "KeyboardInterrupt" not in repr((error, error.__cause__, error.__context__)):
            raise
        sys.exit(130)


if __name__ == "__main__":
    main()
