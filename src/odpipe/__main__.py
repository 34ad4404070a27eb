"""`python -m odpipe`."""

from odpipe.cli import main

raise SystemExit(main())
