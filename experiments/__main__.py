"""Makes `python -m experiments` the same as `netsim`."""

from experiments._cli import script

if __name__ == "__main__":
    raise SystemExit(script())
