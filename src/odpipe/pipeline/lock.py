"""One run at a time in a results folder.

The lock is the operating system's, so it goes when its holder dies, however that happens.
"""

import fcntl
import os
import socket
import sys
from pathlib import Path
from typing import IO


def hold(store: Path) -> IO[str]:
    """Wait for the lock, saying who has it. It is held until the returned file is closed."""
    store.mkdir(parents=True, exist_ok=True)
    file = (store / "lock").open("a+")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        file.seek(0)
        holder = file.read().strip() or "another run"
        print(f"{store.parent} is locked by {holder}; waiting for it", file=sys.stderr, flush=True)
        fcntl.flock(file, fcntl.LOCK_EX)
    file.truncate(0)
    file.write(f"process {os.getpid()} on {socket.gethostname()}\n")
    file.flush()
    return file
