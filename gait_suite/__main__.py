import sys

from gait_suite.cli import main

sys.exit(main())
