"""From visits to a priced plan, with a reason for each order that it leaves out."""
