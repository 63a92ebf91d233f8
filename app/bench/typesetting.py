"""A table of results, as Markdown and as LaTeX. Users' text stays text in both."""

import re
from collections.abc import Sequence
from typing import NamedTuple

LATEX_PREAMBLE = "% These tables need \\usepackage{booktabs,graphicx,longtable}.\n"
_LATEX = str.maketrans(
    {sign: f"\\{sign}" for sign in "&%$#_{}"}
    | {sign: f"{{{sign}}}" for sign in "[]*`"}  # or they would continue a command or a ligature
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": "$<$", ">": "$>$", "|": "$|$", '"': r"\texttt{\char34}"}
    | {"±": r"$\pm$", "÷": r"$\div$", "×": r"$\times$"}
)


class ResultTable(NamedTuple):
    """The first `left` columns hold text, and the others numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    note: str = ""
    left: int = 1

    def markdown(self) -> str:
        rule = ["---"] * self.left + ["---:"] * (len(self.header) - self.left)
        escaped = (map(_markdown_text, row) for row in (self.header, rule, *self.rows))
        lines = "\n".join(f"| {' | '.join(row)} |" for row in escaped)
        return f"### {self.title}\n\n{lines}\n" + (f"\n{self.note}\n" if self.note else "")

    def latex(self, *, is_long: bool) -> str:
        """A float that shrinks to the width of the text; or a table that runs over pages."""
        columns = "l" * self.left + "r" * (len(self.header) - self.left)
        caption = rf"\caption{{{_latex_text(f'{self.title}. {self.note}'.strip())}}}"
        head = [r"\toprule", _latex_row(self.header), r"\midrule"]
        body = [*map(_latex_row, self.rows), r"\bottomrule"]
        if is_long:
            start = [rf"{{\footnotesize\begin{{longtable}}{{{columns}}}", rf"{caption} \\"]
            lines = [
                *start,
                *head,
                r"\endfirsthead",
                *head,
                r"\endhead",
                *body,
                r"\end{longtable}}",
            ]
        else:
            box = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%"
            start = [r"\begin{table}[htbp]", r"\centering", caption, r"\smallskip", box]
            table = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}}"]
            lines = [*start, *table, r"\end{table}"]
        return "\n".join([*lines, ""])


def printable(text: str) -> str:
    """With a blank for each line break or other control character."""
    return "".join(sign if sign.isprintable() else " " for sign in text)


def _markdown_text(cell: str) -> str:
    return cell.replace("|", "\\|").replace("<", "&lt;").replace("[", "\\[").replace("\n", " ")


def _latex_row(cells: Sequence[str]) -> str:
    return " & ".join(map(_latex_text, cells)) + r" \\"


def _latex_text(text: str) -> str:
    text = re.sub(r"-(?=-)", "-{}", printable(text).translate(_LATEX))
    return re.sub(r"(?<![^ (])-(?=\d)", "$-$", text)
