"""Readers of survey files. A file's content says what it is; its name is only for messages."""
