import sys

from gait_intent_ros.cli.main import main

sys.exit(main())
