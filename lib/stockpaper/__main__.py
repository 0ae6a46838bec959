import sys

from stockpaper.cli import main

sys.exit(main())
