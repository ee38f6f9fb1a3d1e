"""`python -m drsettle`."""

from drsettle.cli import main

main()
