"""The `moran` command, which is also `python -m moran_pipeline`."""

import sys

from moran_pipeline.run.start_up import seldom_collecting_garbage


def main() -> None:
    """Run the command line. Ctrl-C may come at any time, even while it is being imported."""
    try:
        with seldom_collecting_garbage():
            from moran_pipeline.cli import app

            app.main()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
