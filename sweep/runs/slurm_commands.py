"""Speak to Slurm's commands, whatever a site prints around them or a user's shell sets for them."""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from dataclasses import dataclass

from sweep.terms.errors import InputError, RunError

_ARRAY_SIZE = 1001  # Slurm's default: indices 0 to 1000
# These would hide jobs, overrule our options, or pass the submitting job's size on to ours.
_MISLEADING = re.compile(
    r"SQUEUE_.*|SBATCH_(WAIT|ARRAY_INX|CLUSTERS)"
    r"|SLURM_(CLUSTERS|NTASKS|NPROCS|CPUS_PER_TASK|TRES_PER_TASK)"
)
_IS_SET = re.compile(r"(?i)|yes|[-+]?0*[1-9]\d*")  # as sbatch reads a flag's variable
# The request was sent, and its answer was lost.
_UNSURE = re.compile(r"timed out|Zero Bytes|(receive|shutdown) failure|Message receive")
_OURS = "sweep submit sets the array, the script and the dependencies itself"
_REFUSED = {
    "--array": f"{_OURS}; to run at most 4 shards at once, give --array=%4",
    "--dependency": _OURS,
    "--wrap": _OURS,
    "--test-only": "this queues nothing for the merge to wait for; use sweep submit --dry-run",
}
_LONG_NAMES = {"-a": "--array", "-d": "--dependency", "-M": "--clusters"}


class Refusal(RunError):
    """The command did nothing. After any other failure, a job may be in the queue."""


@dataclass(frozen=True)
class Options:
    """The user's options for sbatch, with those that we act on taken out."""

    words: tuple[str, ...]
    wait: bool
    clusters: str  # one, several with commas, or none for the local one
    throttle: str = ""  # such as "%4": the most tasks of an array that run at once

    @classmethod
    def read(cls, given: Sequence[str]) -> "Options":
        words, throttle = [], ""
        wait = bool(_IS_SET.fullmatch(os.environ.get("SBATCH_WAIT", "no")))
        clusters = os.environ.get("SBATCH_CLUSTERS") or os.environ.get("SLURM_CLUSTERS", "")
        rest = iter([single for word in given for single in _unbundled(word)])
        for word in rest:
            name, _, value = word.partition("=")
            if word[:2] in _LONG_NAMES:
                name, value = _LONG_NAMES[word[:2]], word[2:]
            if name == "--array" and re.fullmatch(r"%[1-9]\d*", value := value or next(rest, "")):
                throttle = value
                continue
            for option, reason in _REFUSED.items():
                if len(name) > 2 and option.startswith(name):  # sbatch takes abbreviations.
                    raise InputError(f"{word}: {reason}")
            if name in ("--clusters", "--cluster"):
                clusters = value or next(rest, "")
            elif name in ("-W", "--wait"):  # sbatch would wait before the merge was queued.
                wait = True
            elif not re.fullmatch(r"-Q|--qu(i|ie|iet)?", name):  # It would withhold the id.
                words.append(word)
        return cls(tuple(words), wait, clusters, throttle)


def _unbundled(word: str) -> list[str]:
    """`-HQa0` is `-H -Q -a0`."""
    if re.match(r"-[HOQWsv][A-Za-z]", word):
        return [word[:2], *_unbundled("-" + word[2:])]
    return [word]


@dataclass(frozen=True)
class Queued:
    """A job in the queue, or one task of an array."""

    job: str
    cluster: str
    index: int | None
    state: str
    script: str


def on(clusters: str) -> list[str]:
    return [f"--clusters={clusters}"] if clusters else []


def call(*command: str) -> str:
    """What a command prints."""
    if not (program := shutil.which(command[0])):
        raise Refusal(
            f"{command[0]} is not on the PATH; under another batch system, "
            "use `sweep run --shard I/N` and then `sweep merge`"
        )
    done = subprocess.run(
        [program, *command[1:]],
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
        env={name: value for name, value in os.environ.items() if not _MISLEADING.fullmatch(name)},
    )
    if done.returncode:
        # Some sites' filters give their reasons on stdout.
        said = f"{done.stdout}\n{done.stderr}".strip() or f"exit code {done.returncode}"
        unsure = done.returncode < 0 or _UNSURE.search(said)
        raise (RunError if unsure else Refusal)(f"{command[0]} failed: {said}")
    return done.stdout


def ids_in(printed: str) -> set[tuple[str, str]]:
    """The (job id, cluster) on each line of sbatch's output that reads as one."""
    line = r"(?m)^\s*(?:Submitted batch job )?(\d+)(?:(?:;| on cluster )(\S+))?\s*$"
    return set(re.findall(line, printed))


def queue(clusters: str) -> list[Queued]:
    """This user's jobs that have yet to end, those in hidden partitions too.

    One that is completing may have been pre-empted, and then runs again.
    """
    found = []
    for cluster in clusters.split(","):
        printed = call(
            "squeue", "--noheader", "--array", "--all", "--me", *on(cluster), "-o", "%F %K %T %o"
        )
        for job, index, state, script in re.findall(r"(?m)^(\d+) (\S+) ([A-Z_]+) (.*)", printed):
            task = int(index) if index.isdecimal() else None
            found.append(Queued(job, cluster, task, state.lower(), script))
    return found


def array_size(clusters: str) -> int:
    """The most tasks that one array may have, counting from 0. With 0, there are no arrays."""
    limits = []
    for cluster in clusters.split(","):
        try:
            config = call("scontrol", *on(cluster), "show", "config")
        except RunError:
            continue
        limits += re.findall(r"(?i)(?:MaxArraySize|max_array_tasks)\s*=\s*(\d+)", config)
    return min(map(int, limits), default=_ARRAY_SIZE)
