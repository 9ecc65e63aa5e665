"""Print docs/catalogue.md: the named problems, with our eigenvalues beside the published ones.

.venv/bin/python scripts/catalogue_page.py > docs/catalogue.md

It takes some minutes. The seconds of each problem go to standard error.
"""

import sys
import time
from collections.abc import Iterator, Mapping

from refweyl import RefweylError, complex_eigenvalues, eigenvalues
from refweyl.catalogue import Entry, Published, entries

HEADER = """# The catalogue

Named problems of the form -(p y')' + q y = λ w y. `scripts/catalogue_page.py` writes this page.

```sh
refweyl catalogue coffey-evans
refweyl eigenvalues --problem coffey-evans:beta=20 --index 0-3 --digits 20
refweyl eigenvalues --problem pryce-27 --index 0
```

```python
from refweyl import catalogue, eigenvalues

(lam,) = eigenvalues(catalogue.problem("sech-well", l=3), 1)
assert float(lam) == catalogue.entry("sech-well").eigenvalue(1, l=3) == -4
```

The numbered problems and their published values are those of J. D. Pryce, "A test package for
Sturm-Liouville solvers", and Algorithm 789, ACM Transactions on Mathematical Software 25 (1999). His files
have more indices than are listed here. Some of their values stand under the wrong problem or parameter, and
are listed where they belong. `refweyl catalogue` gives the equations, and with a name the ends.
[A complex problem](complex.md) has a box too, and its indices here count the eigenvalues in that.

A published value is **bold** if it is off by more than a unit in its last place. A second method, or a
closed form, confirms each such fault. Our values have 30 right digits, and a 0
is below 1e-30. `pytest --full tests/catalogue` compares them with the closed forms and the published values.
"""
TABLE = ["| Problem | Index | refweyl | Published, or the closed form |", "|---|--:|---|---|"]


def title(entry: Entry, parameters: Mapping[str, str]) -> str:
    values = "".join(f", {name} = {text}" for name, text in {**entry.parameters, **parameters}.items())
    return f"{f'{entry.pryce} ' if entry.pryce else ''}`{entry.name}`{values}"


def rows(entry: Entry, table: Published) -> Iterator[str]:
    indices, start = list(table.values), time.perf_counter()
    problem = entry.problem(**table.parameters)
    in_box = complex_eigenvalues(problem, box=entry.box) if entry.box else ()
    found = [in_box[index].value for index in indices] if entry.box else eigenvalues(problem, indices)
    print(f"{time.perf_counter() - start:5.1f} s  {title(entry, table.parameters)}", file=sys.stderr)
    for index, lam in zip(indices, found, strict=True):
        name = title(entry, table.parameters) if index == indices[0] else ""
        text = table.values[index]
        yield f"| {name} | {index} | {lam} | {f'**{text}**' if index in table.wrong else text} |"


def page() -> Iterator[str]:
    pryce, others, faults, refusals = [], [], [], []
    for entry in entries():
        tables = entry.published or [Published({0: f"`{entry.exact}`" if entry.exact else ""})]
        try:
            (pryce if entry.pryce else others).extend(row for table in tables for row in rows(entry, table))
        except RefweylError as error:
            refusals.append(f"| {title(entry, {})} | {entry.refusal or str(error).split(';')[0]} |")
        faults += [f"| {title(entry, one.parameters)} | {one.fault} |" for one in tables if one.fault]
    sources = {entry.name: entry.source for entry in entries() if entry.source and not entry.pryce}
    yield HEADER
    yield from ["## Pryce's problems", "", *TABLE, *pryce, ""]
    yield from ["## Faults in the published values", "", "| Problem | Fault |", "|---|---|", *faults, ""]
    yield from ["## What is refused", "", "| Problem | Cause |", "|---|---|", *refusals, ""]
    yield from ["## Other problems", "", *TABLE, *others, ""]
    yield from ["| Problem | The published values are from |", "|---|---|"]
    yield from (f"| `{name}` | {source} |" for name, source in sources.items())


if __name__ == "__main__":
    print("\n".join(page()))
