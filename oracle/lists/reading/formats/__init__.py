"""From a file or a table in memory to a `Table`. What its cells mean is not decided here."""
