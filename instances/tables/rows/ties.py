"""The columns that tie orders to each other, whose headings people use for other things too."""

from collections.abc import Collection

from dsvrp.instances.tables.cells.table import Column, Table, is_blank
from dsvrp.instances.tables.rows.common import list_in, plain_name
from dsvrp.instances.tables.vocabulary.meanings import OWN
from dsvrp.model.base.errors import suggestion

_CATEGORY = 5  # orders under one name, on average, beyond which it is no tie


def weigh_ties(orders: Table) -> None:
    """Say how a bare `Group` or `After` is read. A category of most orders is not."""
    group, after = orders.column("group"), orders.column("after")
    if group:
        _even_out_spellings(group)
    if group and group.sample and group.meaning.rank == OWN:
        names = [cell for cell in group.cells if not is_blank(cell)]
        reading = f"the orders with one name under {group.heading!r} share a vehicle"
        if 2 * len(names) <= len(orders):
            orders.diagnostics.assume(reading)
        elif len(names) <= _CATEGORY * len(set(names)):
            orders.warn(f'{reading}; if it is only a label, use --column "ignore={group.heading}"')
        else:
            orders.drop(
                group,
                "it looks like a category. To keep the orders of each group on one vehicle, use "
                f'--column "group={group.heading}"',
            )
    if after and after.sample.isdecimal() and after.meaning.rank == OWN:
        orders.warn(
            f"the numbers under {after.heading!r} are read as the ids of earlier orders; if they "
            f'are times, use --column "open={after.heading}"'
        )


def _even_out_spellings(column: Column) -> None:
    """`school` is the group that an earlier row calls `School`."""
    first: dict[str, str] = {}
    column.cells = [first.setdefault(plain_name(cell), cell) for cell in column.cells]


def require_known_orders(table: Table, field: str, ids: Collection[str]) -> None:
    """Fail each row that names an order which the day does not have."""
    column = table.column(field)
    if column is None:
        return
    remedy = f'; if the column means something else, use --column "ignore={column.heading}"'
    names = table.read(column, list_in if field == "first_orders" else lambda text: [text])
    if any(id_ in ids for own in names for id_ in own or ()):
        remedy = ""
    for row, own in enumerate(names):
        for id_ in (id_ for id_ in own or () if id_ not in ids):
            cause = f"order {id_!r} is not among the day's orders{suggestion(id_, ids)}"
            table.fail(row, cause + remedy, column)
