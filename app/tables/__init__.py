"""Answers as files with a row for each origin: the work of `nearmost batch` and `table`."""
