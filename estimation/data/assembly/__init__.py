"""Several tables to one."""
