"""From a TOML file to a folder with a table and plots, by way of a journal that survives a kill."""

import json
import os
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from refweyl.files.atomic import require_safe_in
from refweyl.jobs import Outcome, run
from refweyl.jobs.folder import OutputFolder
from refweyl.jobs.journal import JOURNAL_NAME, journal_names, sort_journal
from refweyl.jobs.recipe import located, read_recipe, within
from refweyl.studies.sweeps.plan import plan_from, varying
from refweyl.studies.sweeps.report import Row, as_csv, draw
from refweyl.studies.sweeps.settings import Settings
from refweyl.studies.sweeps.trial import RESULTS, run_trial

_FORMAT, _VERSION = "refweyl-study", 1
_TABLE, _MANIFEST = "results.csv", "study.json"


@dataclass(frozen=True)
class Study:
    """A finished study: a row of text for each run, the settings that vary among them, and the files."""

    title: str
    rows: tuple[Row, ...]
    varying: tuple[str, ...]
    files: tuple[Path, ...]

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {len(self.rows)} runs in {self.files[0]}>"


def shipped_studies() -> dict[str, Path]:
    """The TOML files of the studies that come with refweyl, by name.

    >>> list(shipped_studies())
    ['bounds', 'design', 'first-eigenvalues', 'imaginary-part', 'kernel', 'noise', 'offset']
    """
    return {path.stem: path for path in sorted(Path(__file__).with_name("shipped").glob("*.toml"))}


def run_study(
    recipe: str | os.PathLike[str],
    folder: str | os.PathLike[str],
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    executor: Executor | None = None,
) -> Study:
    """Run the study in the TOML file `recipe`, or the shipped one of that name, and write it into `folder`.

    A run that fails is a row with its cause. Runs that the folder already holds, from a study that was killed
    or has been edited since, are not done again. The files are the same whether the work runs in `workers`
    local processes (by default one for each core), on the Dask cluster of `scheduler`, or on any `executor`.
    Runs of another version of refweyl are never reused. Raises `BadInput` for a faulty recipe, and rather
    than replace a file that refweyl did not write or that has changed since.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     recipe = pathlib.Path(folder, "line.toml")
    ...     _ = recipe.write_text('[sweep]\\nq = "x"\\ncount = 8\\nterms = 12\\ngrid = 20')
    ...     (row,) = run_study(recipe, folder, workers=1).rows
    >>> row["status"], float(row["q_l1_error"]) < 1e-2
    ('ok', True)
    """
    source = located(recipe, shipped_studies())
    contents = read_recipe(source)
    with within(recipe):
        plan = plan_from(contents)
    tasks = [settings | {"label": ""} for settings in plan.runs]
    journal = Path(folder, JOURNAL_NAME)
    outcomes = run(
        run_trial,
        tasks,
        name="runs",
        journal=journal,
        workers=workers,
        scheduler=scheduler,
        executor=executor,
    )
    names = [_TABLE, *(f"{plot.name}.png" for plot in plan.plots)]
    output = OutputFolder(folder, [*names, _MANIFEST], inputs=[source])
    require_safe_in(output.make(), journal_names(), inputs=[source])
    rows = tuple(_row(settings, outcome) for settings, outcome in zip(plan.runs, outcomes, strict=True))
    sort_journal(journal)
    manifest = {"format": _FORMAT, "version": _VERSION, "recipe": contents, "files": names}
    output.write(_MANIFEST, json.dumps(manifest, indent=1) + "\n")
    output.write(_TABLE, as_csv(rows))
    for plot, name in zip(plan.plots, names[1:], strict=True):
        output.draw(name, partial(draw, plan, plot, rows))
    files = tuple(output.path / name for name in (*names, _MANIFEST))
    return Study(plan.title, rows, tuple(varying(plan.runs)), files)


def _row(settings: Settings, outcome: Outcome) -> Row:
    cells = {
        key: str(given).lower() if isinstance(given, bool) else str(given) for key, given in settings.items()
    }
    results = {"status": "failed", "cause": outcome.failure} if outcome.failure else outcome.value
    return cells | {name: results.get(name, "") for name in RESULTS if name not in cells}
