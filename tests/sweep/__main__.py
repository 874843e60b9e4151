"""python -m sweep FIRST_SEED COUNT [FOLDER_FOR_THE_FILES_OF_MISSES]: prints each miss, and exits 1 on any."""

import collections
import shutil
import signal
import sys
import tempfile
import traceback
import warnings
from pathlib import Path

import antopt
from sweep.checks import check
from sweep.generator import generate

SECONDS = 60


def hang(*_):
    raise TimeoutError(f"over {SECONDS} s of CPU")


def main(first, count, keep=None):
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, hang)
    kinds, missed, refused = collections.Counter(), 0, 0
    for seed in range(first, first + count):
        misses = []
        with tempfile.TemporaryDirectory() as name:
            case = generate(seed)
            signal.setitimer(signal.ITIMER_PROF, SECONDS)
            try:
                misses.extend(check(case, seed, Path(name)))
            except antopt.InputError as error:
                refused += 1
                print(f"seed {seed}: refused: {str(error).replace(name, '')}", flush=True)
            except Exception as error:
                where = traceback.extract_tb(error.__traceback__)[-1]
                kind = "hang" if isinstance(error, TimeoutError) else f"traceback {type(error).__name__}"
                misses.append((kind, f"{Path(where.filename).name}:{where.lineno}: {error}"))
            signal.setitimer(signal.ITIMER_PROF, 0)
            if misses and keep:
                shutil.copytree(
                    name, Path(keep) / str(seed), dirs_exist_ok=True, ignore=shutil.ignore_patterns("out")
                )
        for kind, details in misses:
            print(f"seed {seed}: MISS {kind} | {details}", flush=True)
        kinds.update({kind for kind, _ in misses})
        missed += bool(misses)
    for kind, times in kinds.most_common():
        print(f"{times:5} {kind}")
    print(f"{count} cases: {count - missed - refused} held, {refused} refused, {missed} with misses")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]), int(sys.argv[2]), *sys.argv[3:4]))
