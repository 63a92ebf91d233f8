"""From the rows of tables to orders, vehicles, warehouses and traffic."""
