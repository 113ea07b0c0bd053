import sys

from mirdb.cli import main

sys.exit(main())
