from dsvrp.model.base.files import write_atomically
from scripts.docs import PAGES, ROOT, render

for page in PAGES:
    old = page.read_text(encoding="utf-8")
    if (new := render(old)) != old:
        write_atomically(page, new)
        print(f"Wrote {page.relative_to(ROOT)}")
