"""The page that `--report` writes: one file, with no script and nothing from other hosts."""
