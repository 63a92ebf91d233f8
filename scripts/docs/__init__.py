"""The generated parts of the README and the docs. `make docs` brings them up to date.

Each stands between the lines `<!-- name -->` and `<!-- /name -->` of a page.
"""

import re
from pathlib import Path

from scripts.docs import api, reference, results

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^<!-- ([\w-]+) -->\n.*?^<!-- /\1 -->$", re.DOTALL | re.MULTILINE)
_WRITERS = {
    "headline": results.headline,
    "api": api.api,
    "policy-parameters": reference.policies,
    "removers": reference.removers,
}


def render(text: str) -> str:
    """A page with each of its blocks written anew. Any other name is that of a measured table."""

    def write(block: re.Match[str]) -> str:
        name = block[1]
        body = _WRITERS[name]() if name in _WRITERS else results.table(name)
        return f"<!-- {name} -->\n{body}\n<!-- /{name} -->"

    return BLOCK.sub(write, text)
