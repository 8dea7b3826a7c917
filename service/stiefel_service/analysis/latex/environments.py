"""A table as a bare tabular, as a float with a caption, or as a longtable that breaks across pages."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from stiefel_service.analysis.latex.caption import describe_problems
from stiefel_service.analysis.latex.fitting import Fit, fit
from stiefel_service.analysis.latex.grid import Grid, Group, solvers_as_columns, solvers_as_rows
from stiefel_service.analysis.latex.text import POINTS_A_CM, latex_text
from stiefel_service.analysis.tables import Table
from stiefel_service.experiments.plan import GridPoint

Layout = Literal["rows", "columns"]
Environment = Literal["tabular", "table", "longtable", "auto"]

ARTICLE_CM = 345 / POINTS_A_CM  # the width of the class article's text
_PAGE_LINES = 36  # that fit its page, beside a caption and notes
_KEPT_TOGETHER = 20  # rows of one problem
_NARROWEST_NOTE = 190  # points


@dataclass(frozen=True)
class Typesetting:
    width_cm: float = ARTICLE_CM
    layout: Layout = "rows"  # where the solvers go
    environment: Environment = "tabular"
    caption: str = ""  # it opens the caption
    label: str = ""
    problems: Sequence[GridPoint] = ()  # those that the table covers
    are_ours: bool = True  # whether we made the runs, or somebody's own table lists them
    keeps_runs: bool = False  # as a column, even if all rows have the same number


def latex_table(table: Table, how: Typesetting | None = None) -> str:
    how = how or Typesetting()
    table, description = _with_description(table.for_reading(), how)
    room = how.width_cm * POINTS_A_CM
    grid = (solvers_as_columns if how.layout == "columns" and table.rows else solvers_as_rows)(table, room)
    fitted = fit(grid, room)
    notes = list(map(latex_text, table.notes()))
    opening = latex_text(how.caption) + "." * (how.caption[-1:] not in ".?!")
    caption = rf"\caption{{{f'{opening} {description}'.strip()}}}" + rf"\label{{{how.label}}}" * bool(
        how.label
    )
    is_long = _line_count(grid, fitted) > _PAGE_LINES
    note_width = min(max(0.96 * fitted.width, _NARROWEST_NOTE), room)
    if how.environment == "longtable" or (how.environment == "auto" and is_long):
        lines = [r"% Needs \usepackage{booktabs,longtable}. Do not put it inside a table environment."]
        lines += [
            rf"\begingroup{_type(fitted)}",
            *_longtables(grid, fitted, caption, notes),
            r"\endgroup",
        ]
    elif how.environment == "tabular":
        lines = [r"% Needs \usepackage{booktabs}. For a caption, ask for environment=auto."]
        notes = [description, *notes] if description else notes
        lines += [
            rf"\noindent\begingroup{_type(fitted)}%",
            *_tabular(grid, fitted, notes, note_width),
            r"\endgroup",
        ]
    else:
        lines = [r"% Needs \usepackage{booktabs}.", r"\begin{table}", r"\centering", caption, r"\medskip"]
        lines += [f"{_type(fitted)}%", *_tabular(grid, fitted, notes, note_width), r"\end{table}"]
    if is_long and how.environment in ["tabular", "table"]:
        lines.insert(1, "% This is longer than a page. With environment=auto it breaks across pages.")
    if fitted.width > room:
        lines.insert(1, f"% This may be wider than {how.width_cm:.1f} cm. Filter it, or group it by=family.")
    return "\n".join([*lines, ""])


def _with_description(table: Table, how: Typesetting) -> tuple[Table, str]:
    """What all rows share moves from the columns into words."""
    if how.problems and table.keys and len({row[0] for row in table.rows}) == 1:
        table = table.without(["family"])
    means = "Means over all runs, solved or not." if how.are_ours else "Means over the solved runs."
    counts, has_column = sorted(set(table.runs)), "runs" in table.columns[table.keys :]
    if counts and (not has_column or (len(counts) == 1 and not how.keeps_runs)):
        table = table.without(["runs"]) if has_column else table
        count = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
        if counts == [1]:
            means = "One run each."
        elif how.are_ours:
            means = f"Means over {count} runs each, solved or not."
        else:
            means += f" Each solver has {count} runs, solved or not."
    bold = "The best is in bold; for a cost, among the solvers with the fewest failures."
    if not table.has_means:
        means, bold = "", "The most solved are in bold."
    setting = describe_problems(how.problems, table.columns[: table.keys], how.are_ours)
    return table, " ".join(filter(None, [setting, means, bold * bool(table.best_cells())]))


def _type(fitted: Fit) -> str:
    return rf"{fitted.type.command}\setlength{{\tabcolsep}}{{{fitted.type.gap}pt}}"


def _line_count(grid: Grid, fitted: Fit) -> float:
    rows = zip(*(column.cells for column in grid.stub), strict=True)
    body = sum(max(cell.lines for cell in row) for row in rows) + len(grid.blocks) / 2
    return len(fitted.parts) * (body + 4) - 4


def _tabular(grid: Grid, fitted: Fit, notes: Sequence[str], note_width: float) -> Iterator[str]:
    yield rf"\begin{{tabular}}{_columns(grid, fitted.parts[0])}"
    for position, part in enumerate(fitted.parts):
        yield r"\midrule[\heavyrulewidth]" if position else r"\toprule"
        yield from _head(grid, part)
        yield from _body(grid, part, breaks=False)
    yield r"\bottomrule"
    yield from _notes(grid, fitted.parts[0], notes, note_width)
    yield r"\end{tabular}%"


def _longtables(grid: Grid, fitted: Fit, caption: str, notes: Sequence[str]) -> Iterator[str]:
    """One for each part, since a longtable repeats one head on all its pages."""
    continued = r"\multicolumn{%d}{@{}l@{}}{\rlap{\tablename~\thetable, continued}} \\"
    for position, part in enumerate(fitted.parts):
        head, again = [r"\toprule", *_head(grid, part)], continued % _count(grid, part)
        yield from [r"\addtocounter{table}{-1}"] * bool(position)
        yield rf"\begin{{longtable}}{_columns(grid, part)}"
        yield from [
            again if position else rf"{caption} \\",
            *head,
            r"\endfirsthead",
            again,
            *head,
            r"\endhead",
        ]
        # A longtable leaves room for its foot's height alone. The kern turns the notes' depth into height.
        yield from [r"\bottomrule", *_notes(grid, part, notes, None), r"\noalign{\kern0pt}", r"\endfoot"]
        yield from _body(grid, part, breaks=True)
        yield r"\end{longtable}"


def _count(grid: Grid, part: Sequence[Group]) -> int:
    return len(grid.stub) + sum(len(group.columns) for group in part)


def _columns(grid: Grid, part: Sequence[Group]) -> str:
    stub = "".join(column.alignment for column in grid.stub)
    return f"{{@{{}}{stub}{'r' * (_count(grid, part) - len(stub))}@{{}}}}"


def _head(grid: Grid, part: Sequence[Group]) -> Iterator[str]:
    headings, rules, first = [""] * len(grid.stub), [], len(grid.stub) + 1
    for group in part:
        if group.heading is not None:
            last = first + len(group.columns) - 1
            edge = "@{}" * (group is part[-1])
            headings.append(rf"\multicolumn{{{len(group.columns)}}}{{c{edge}}}{{{group.heading.source}}}")
            rules.append(rf"\cmidrule(l{'r' * (group is not part[-1])}){{{first}-{last}}}")
            first = last + 1
    if rules:
        yield " & ".join(headings) + r" \\"
        yield " ".join(rules)
    columns = [*grid.stub, *(column for group in part for column in group.columns)]
    yield " & ".join(column.header.source for column in columns) + r" \\"
    yield r"\midrule"


def _body(grid: Grid, part: Sequence[Group], breaks: bool) -> Iterator[str]:
    columns = [*grid.stub, *(column for group in part for column in group.columns)]
    for block in grid.blocks:
        yield from [r"\addlinespace"] * bool(block.start)
        may_break = breaks and len(block) > _KEPT_TOGETHER  # so each row must say what it is about
        for row in block:
            blank = 0 if row == block.start or may_break else grid.keys
            cells = [""] * blank + [column.cells[row].source for column in columns[blank:]]
            yield " & ".join(cells) + r" \\" + "*" * (breaks and not may_break and row != block[-1])


def _notes(grid: Grid, part: Sequence[Group], notes: Sequence[str], width: float | None) -> Iterator[str]:
    """Without a width they take no room, or a longtable would need many runs to settle its columns."""
    if notes:
        text = "\\endgraf\n  ".join(notes)
        box = rf"\parbox[t]{{{width or _NARROWEST_NOTE:.0f}pt}}{{\footnotesize\raggedright {text}\strut}}"
        box = box if width else rf"\rlap{{{box}}}"
        yield rf"\multicolumn{{{_count(grid, part)}}}{{@{{}}l@{{}}}}{{{box}}} \\"
