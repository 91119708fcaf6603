"""Writes the chosen figures into the README and docs/performance.md, and draws the plot there."""

from collections.abc import Callable, Collection, Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from . import figures, plot
from .figures import Figure
from .options import CRANFIELD, SEARCHED_CORPORA
from .process import BenchError, progress
from .results import Results, step_name
from .rows import Row, quantity, target_text

README, PERFORMANCE, PLOT = "README.md", "docs/performance.md", "docs/performance.svg"
MAIN = "benchmark"  # as in <!-- benchmark begins -->
TITLES = {"prose": "English prose", "linux": "Linux source", "world": "Four languages",
          "logs": "Logs", "versions": "Versions of one tree"}


def check(checkout: Path, found: Results, planned: Collection[str], group: str | None) -> None:
    """Fails unless the pages can be written once the planned steps have run."""
    groups = _groups(group, {*found.steps, *planned})
    for page in README, PERFORMANCE:
        _around_tables(checkout / page, MAIN)
    for name in groups:
        _around_tables(checkout / PERFORMANCE, _section(name))
    if found.pack_flags is not None:
        raise BenchError("--update names each row's layout, so it cannot go with --pack-flags")
    sound = {name for name, step in found.steps.items() if not step.failure}
    tables = [*(() if group else figures.MAIN_TABLES), *(figures.GROUPS[name] for name in groups)]
    needed = {step_name(measure, corpus) for measure, corpus in figures.steps(tables)}
    if missing := sorted(needed - sound - set(planned)):
        raise BenchError(f"--update lacks the results of {', '.join(missing)}")


def update(checkout: Path, found: Results, group: str | None) -> None:
    """Writes one group's table, or else all tables, and nothing unless every figure is there."""
    check(checkout, found, (), group)
    groups = _groups(group, found.steps)
    tables = {name: _group_table(found, figures.GROUPS[name]) for name in groups}
    if not group:
        _update_main(checkout, found)
    for name, lines in tables.items():
        _write(checkout / PERFORMANCE, _section(name), lines)
    if not group:
        for name in figures.GROUPS.keys() - groups:
            progress(f"the table of --{name} is left as it was, since it needs --cranfield DIR")


def _groups(chosen: str | None, steps: Collection[str]) -> list[str]:
    """The benchmark cannot fetch Cranfield, so the other tables do not wait for it."""
    if chosen:
        return [chosen]
    return [name for name, table in figures.GROUPS.items()
            if all(step_name(measure, corpus) in steps
                   for measure, corpus in figures.steps([table]) if corpus == CRANFIELD)]


def _section(group: str) -> str:
    return f"{group} {MAIN}"


def _update_main(checkout: Path, found: Results) -> None:
    machine = f"Measured on {found.machine}. Where lexfs loses, the ratio is in bold."
    tables = [f"{machine} Targets are in brackets."]
    for title, chosen in figures.TABLES.items():
        tables += ["", f"### {title}", "", *_table(found, chosen, TITLES, _cell_with_target)]
    headlines = [*_table(found, figures.HEADLINES, SEARCHED_CORPORA, _cell), "", machine]
    for page, lines in (README, headlines), (PERFORMANCE, tables):
        _write(checkout / page, MAIN, lines)
    plot.write(found.rows, checkout / PLOT)


def table_line(cells: Sequence[str]) -> str:
    return f"| {' | '.join(cells)} |"


def _table(found: Results, chosen: Sequence[Figure], columns: Collection[str],
           cell: Callable[[Results, Figure, str], str]) -> list[str]:
    corpora = [name for name in columns if any(name in figure.corpora for figure in chosen)]
    head = ["What", "Layout", "Against", *(_title(found, corpus) for corpus in corpora)]
    lines = [table_line(head), "|---" * len(head) + "|"]
    for figure in chosen:
        cells = [cell(found, figure, corpus) for corpus in corpora]
        lines.append(table_line([figure.what, figure.layout, figure.against, *cells]))
    return lines


def _group_table(found: Results, chosen: Sequence[Figure]) -> list[str]:
    head = ["What", "Corpus", "Against", "lexfs", "Target"]
    lines = [f"Measured on {found.machine}. A missed target is in bold.", "",
             table_line(head), "|---" * len(head) + "|"]
    for figure in chosen:
        for corpus in figure.corpora:
            row = _row(found, figure, corpus)
            cell = _cell(found, figure, corpus).replace("**", "")
            if row.met is False:
                cell = f"**{cell}**"
            lines.append(table_line([figure.what, f"`{corpus}`", figure.against, cell,
                                     target_text(row) or "–"]))
    return lines


def _title(found: Results, corpus: str) -> str:
    text_bytes = _row(found, figures.SIZE, corpus).peer_samples[0]
    return f"{TITLES[corpus]}, {text_bytes / 1e6:,.0f} MB"


def _cell(found: Results, figure: Figure, corpus: str) -> str:
    if corpus not in figure.corpora:
        return "–"
    row = _row(found, figure, corpus)
    ours = quantity(row.lexfs, row.unit)
    if row.peer is None or figure.against == figures.NO_PEER:
        return ours
    if row.unit == "number":
        return f"{ours}, against {quantity(row.peer, row.unit)}"
    return f"{ours}, {_verdict(row, row.lexfs / row.peer)}"


def _cell_with_target(found: Results, figure: Figure, corpus: str) -> str:
    cell = _cell(found, figure, corpus)
    if corpus not in figure.corpora:
        return cell
    row = _row(found, figure, corpus)
    hides_its_peer = row.peer is not None and figure.against == figures.NO_PEER
    if row.target is None or hides_its_peer:
        return cell
    missed = "" if row.met else "**misses** "
    return f"{cell} ({missed}{target_text(row)}{_direction(row)})"


def _direction(row: Row) -> str:
    """A cell's ratio of times may run either way, so its target says which way it runs."""
    if row.unit != "seconds" or row.peer is None:
        return ""
    return " as fast" if row.comparison == "speed-up" else " as long"


def _verdict(row: Row, multiple: float) -> str:
    """In words, so that nobody has to ask which way a ratio runs."""
    if row.comparison == "share":
        return f"{multiple:.1%}"
    if row.unit == "bytes":
        words = f"{multiple:.2f}× the size"
    elif multiple > 1:
        words = f"{_times(multiple)} as long"
    else:
        words = f"{_times(1 / multiple)} as fast"
    return f"**{words}**" if multiple > 1 else words


def _times(ratio: float) -> str:
    decimals = 0 if ratio >= 10 else 1 if ratio >= 2 else 2
    return f"{ratio:.{decimals}f}×"


def _row(found: Results, figure: Figure, corpus: str) -> Row:
    step = step_name(figure.measure, corpus)
    rows = [row for row in found.steps[step].rows if fnmatchcase(row.measure, figure.row)]
    if len(rows) != 1:
        raise BenchError(f"--update needs one row of {step} like '{figure.row}', not {len(rows)}")
    return rows[0]


def _write(page: Path, section: str, lines: Sequence[str]) -> None:
    before, after = _around_tables(page, section)
    page.write_text("\n".join([before, "", *lines, "", after]), "utf-8")


def _around_tables(page: Path, section: str) -> tuple[str, str]:
    begin, end = f"<!-- {section} begins -->", f"<!-- {section} ends -->"
    before, _, rest = page.read_text(encoding="utf-8").partition(begin)
    _, found, after = rest.partition(end)
    if not found:
        raise BenchError(f"{page} needs a line {begin} and then a line {end}")
    return before + begin, end + after
