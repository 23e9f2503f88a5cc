"""A Slurm cluster of one node, in a network of its own that has only the loopback device."""

import os
import shutil
import subprocess
import time
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

import pytest

_PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch", "unshare", "nsenter", "ip")
_NAMESPACES = ("--net", "--uts", "--mount")
# Slurm finds no address for a name if 127.0.0.1 is the only one.
_NETWORK = "hostname localhost; ip link set lo up; ip address add 127.0.0.2/8 dev lo"
_CONFIG = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
NodeName=localhost NodeAddr=127.0.0.1 CPUs=16 RealMemory=64000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
"""


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.2)
    return found


class Cluster:
    def __init__(self, holder):
        self._enter = ["nsenter", f"--target={holder}", *_NAMESPACES]

    def command(self, *words, folder="/"):
        return [*self._enter, "env", f"--chdir={folder}", *map(str, words)]

    def ask(self, *words):
        return subprocess.run(self.command(*words), capture_output=True, text=True).stdout

    def jobs(self, states="PENDING,RUNNING,COMPLETING"):
        """By id, each job's comment, which names its rule, and its CPUs, memory and time limit."""
        lines = self.ask("squeue", "--noheader", f"--states={states}", "--format=%i %k %C %m %l")
        return {line.split()[0]: line.split()[1:] for line in lines.splitlines()}

    def hold_jobs(self, held):
        self.ask("scontrol", "update", "PartitionName=main", f"State={'DOWN' if held else 'UP'}")

    def cancel_jobs(self):
        self.ask("scancel", "--partition=main")
        wait_for(lambda: not self.jobs())


@contextmanager
def own_cluster(folder):
    installed = all(map(shutil.which, _PROGRAMS)) and find_spec("snakemake_executor_plugin_slurm")
    if not installed or os.geteuid() != 0:
        pytest.skip("needs root, Debian's slurm-wlm and iproute2, and the extra `slurm`")
    (folder / "slurm.conf").write_text(_CONFIG.format(folder=folder))
    (folder / "key").write_bytes(os.urandom(128))
    (folder / "key").chmod(0o600)
    with ExitStack() as stack:
        log = stack.enter_context((folder / "daemons.log").open("w"))

        def start(command, stdout=log):
            process = stack.enter_context(subprocess.Popen(command, stdout=stdout, stderr=log))
            stack.callback(process.terminate)
            return process

        # Snakemake's plugin would remove SLURM_CONF from the jobs' variables.
        script = f"{_NETWORK}; mount --bind {folder} /etc/slurm; echo ready; exec sleep infinity"
        holder = start(["unshare", *_NAMESPACES, "sh", "-ec", script], subprocess.PIPE)
        if not holder.stdout.readline():
            pytest.skip("needs the right to make namespaces")
        cluster = Cluster(holder.pid)
        files = [f"--{name}-file={folder / name}" for name in ("key", "pid", "seed")]
        socket = folder / "munge.socket"
        start(cluster.command("munged", "--foreground", "--force", f"--socket={socket}", *files))
        wait_for(socket.exists)
        start(cluster.command("slurmctld", "-D"))
        start(cluster.command("slurmd", "-D"))
        wait_for(lambda: cluster.ask("sinfo", "--noheader", "--format=%t").strip() == "idle", 60)
        stack.callback(cluster.cancel_jobs)
        yield cluster
