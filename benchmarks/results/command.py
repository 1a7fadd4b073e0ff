"""Runs the studies side by side, keeps what each found, and writes the page."""

import argparse
import contextlib
import io
import json
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from joblib import Parallel, delayed, parallel_config

from benchmarks.results.columns import Findings
from benchmarks.results.data import Data
from benchmarks.results.headlines import with_headlines
from benchmarks.results.page import TOPICS, render_page
from gait_intent_ros.cli.offline.batch import worker_count
from gait_intent_ros.errors import InputError
from gait_intent_ros.evaluation.tally import Figure
from gait_intent_ros.storage.atomic import atomic_path

STUDIES: dict[str, Callable[[Data], Findings]] = {
    name: study for topic in TOPICS for name, study in topic.STUDIES.items()
}

_ROOT = Path(__file__).parents[2]
_PAGE = _ROOT / "benchmarks" / "RESULTS.md"


def main(words: Sequence[str] | None = None) -> int:
    arguments = _parse(words)
    data = Data(arguments.data, arguments.people)
    cache = arguments.cache / f"{data.max_people or 'all'}_people"
    page = cache / "results.md" if data.max_people else arguments.out
    try:
        data.require_every_set()
        with parallel_config("loky", inner_max_num_threads=1):
            for line in Parallel(arguments.jobs, return_as="generator_unordered", batch_size=1)(
                delayed(_run)(name, data, cache) for name in STUDIES if name in arguments.only
            ):
                print(line, flush=True)
    except InputError as error:
        print(error, file=sys.stderr)
        return 1
    found = {name: _read(path) for name in STUDIES if (path := cache / f"{name}.json").exists()}
    if failed := [name for name in arguments.only if name not in found]:
        print(f"The page is unchanged, since these failed: {' '.join(failed)}", file=sys.stderr)
        return 1
    _write(page, render_page(found, page.read_text(encoding="utf-8") if page.exists() else ""))
    print(f"Wrote {page}")
    if missing := [name for name in STUDIES if name not in found]:
        print(f"Sections that need these studies stand as they were: {' '.join(missing)}")
    elif page == _PAGE:
        readme = _ROOT / "README.md"
        _write(readme, with_headlines(readme.read_text(encoding="utf-8"), found))
    return 0


def _parse(words: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.results", description=__doc__)
    parser.add_argument("data", type=Path, metavar="DATA_DIR", help="holds SET/PERSON/*.csv.gz")
    parser.add_argument(
        "--only",
        nargs="*",
        choices=STUDIES,
        default=list(STUDIES),
        metavar="STUDY",
        help=f"redo these, if any, and take the rest from the cache: {', '.join(STUDIES)}",
    )
    parser.add_argument(
        "--people",
        type=int,
        choices=range(2, 100),
        metavar="COUNT",
        help="a trial run on this many people of each set, whose page stays in the cache",
    )
    parser.add_argument("--jobs", type=int, default=worker_count(), help="studies at a time")
    parser.add_argument("--cache", type=Path, default=_ROOT / ".results_cache")
    parser.add_argument("--out", type=Path, default=_PAGE)
    return parser.parse_args(words)


def _run(name: str, data: Data, cache: Path) -> str:
    """One that fails lets the others finish, and leaves no older figures to stand in for it."""
    print(f"{name}: started", flush=True)
    start_s, path = time.process_time(), cache / f"{name}.json"
    path.unlink(missing_ok=True)
    try:
        # The progress lines of studies that run side by side would overwrite each other.
        with contextlib.redirect_stderr(io.StringIO()):
            _write(path, json.dumps(STUDIES[name](data)))
    except InputError as error:
        return f"{name}: failed. {error}"
    return f"{name}: done in {time.process_time() - start_s:.0f} s of CPU"


def _read(path: Path) -> Findings:
    return {
        heading: {name: Figure(*fields) for name, fields in column.items()}
        for heading, column in json.loads(path.read_text(encoding="utf-8")).items()
    }


def _write(path: Path, text: str) -> None:
    with atomic_path(path, overwrite=True) as unfinished:
        unfinished.write_text(text, encoding="utf-8")
