"""The glossary and the lessons. Their text is in the files beside this one."""
