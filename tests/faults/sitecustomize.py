"""Makes the jobs of one rule meet a fault. Python runs this if its folder is on PYTHONPATH.

FAULT is `<rule> <what>`. A job that is held goes on once there is a file `go` in its folder.
"""

import os
import resource
import signal
import sys
import time
from pathlib import Path

rule, what = os.environ["FAULT"].split()
if sys.orig_argv[-3:-1] == ["odpipe.pipeline.job", rule]:
    if what == "hold":
        Path("pid").write_text(str(os.getpid()))
        Path("pid").replace("held")
        deadline = time.monotonic() + 300
        while not Path("go").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
    elif what == "die" or (what == "die-once" and not Path("died").exists()):
        Path("died").touch()
        os.kill(os.getpid(), signal.SIGKILL)
    elif what.isdigit():  # the size that no file may pass
        resource.setrlimit(resource.RLIMIT_FSIZE, (int(what), int(what)))
