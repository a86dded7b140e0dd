"""Answers as files with a row for each origin: `write_batch` and `write_table`."""
