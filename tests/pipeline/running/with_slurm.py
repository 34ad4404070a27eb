"""`python with_slurm.py FOLDER` runs a Slurm of one node until its standard input closes.

Start it under `unshare --net --mount`, as root. It then has only a loopback interface and its own
/etc/slurm, so it meets no other Slurm. Commands reach it with `nsenter`.
"""

import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path


def configuration(folder):
    host = socket.gethostname().partition(".")[0]
    settings = {
        "ClusterName": "odpipe",
        "SlurmctldHost": f"{host}(127.0.0.1)",
        "CommunicationParameters": "NoCtldInAddrAny,NoInAddrAny",
        "SlurmUser": "root",
        "AuthInfo": f"socket={folder}/munge.socket",
        "StateSaveLocation": folder / "state",
        "SlurmdSpoolDir": folder / "spool",
        "SlurmctldPidFile": folder / "slurmctld.pid",
        "SlurmdPidFile": folder / "slurmd.pid",
        "ProctrackType": "proctrack/linuxproc",  # a container has no control groups to give
        "MailProg": "/bin/true",
        "SelectType": "select/cons_tres",
        "SelectTypeParameters": "CR_CPU",
        "SchedulerParameters": "batch_sched_delay=0",
        "MinJobAge": 3600,
        "SlurmdParameters": "config_overrides",
        "NodeName": f"{host} NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000",
        "PartitionName": "only Nodes=ALL Default=YES State=UP",
    }
    return "".join(f"{key}={value}\n" for key, value in settings.items())


def output(*command):
    return subprocess.run(command, capture_output=True, text=True, timeout=60).stdout.strip()


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.2)


def main(folder):
    for name in ("state", "spool", "etc"):
        (folder / name).mkdir()
    (folder / "etc" / "slurm.conf").write_text(configuration(folder))
    for command in (
        "ip link set lo up",
        "ip address add 127.0.0.2/8 dev lo",  # the resolver does not count 127.0.0.1 as IPv4
        f"mount --bind {folder}/etc /etc/slurm",  # jobs do not inherit SLURM_CONF
        f"mungekey --create --keyfile={folder}/munge.key",
    ):
        subprocess.run(command.split(), check=True)

    with ExitStack() as stack:

        def start(*command):
            log = stack.enter_context((folder / f"{command[0]}.log").open("w"))
            daemon = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
            stack.enter_context(daemon)
            stack.callback(daemon.terminate)

        files = {"key-file": "key", "socket": "socket", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "--foreground", *(f"--{k}={folder}/munge.{v}" for k, v in files.items()))
        wait_for((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_for(lambda: output("sinfo", "--noheader", "--format=%t") == "idle")
        print("ready", flush=True)
        sys.stdin.read()
        output("scancel", f"--user={os.getuid()}")
        wait_for(lambda: not output("squeue", "--noheader"))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
