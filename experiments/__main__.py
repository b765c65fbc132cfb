"""Makes `python -m experiments` the same as `netsim`."""

from experiments._cli import main

if __name__ == "__main__":
    raise SystemExit(main())
