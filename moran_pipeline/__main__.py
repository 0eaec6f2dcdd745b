"""`python -m moran_pipeline` is the `moran` command."""

from moran_pipeline.cli.app import main

if __name__ == "__main__":
    main()
