"""One table to a survey: roles, budgets, selection, groups and prices."""
