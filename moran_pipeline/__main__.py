"""The `moran` command, which is also `python -m moran_pipeline`."""

import atexit
import gc
import sys


def main() -> None:
    """Run the command line. Ctrl-C may come at any time, even while it is being imported."""
    # Python's last search for garbage is needless, and takes a tenth of a short command.
    atexit.register(gc.freeze)
    try:
        from moran_pipeline.cli import app

        app.main()
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
