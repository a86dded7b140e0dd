"""The options that `nearmost batch` and `nearmost table` share."""

from typing import Annotated, Any

import typer
from typer.core import TyperCommand

Labels = Annotated[
    list[str],
    typer.Option(
        "--label", metavar="LABEL...", help="What to find. Each label gets its own columns."
    ),
]
TagColumns = Annotated[
    bool, typer.Option("--tags", help="Add a column for each tag, or column, of the facilities.")
]
FORMATS = "A .csv, .xlsx, .parquet, .gpkg or .geojson."


class SeveralLabels(TyperCommand):
    """Reads `--label a b` as `--label a --label b`, once the files have been named."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        files_wanted = sum(param.param_type_name == "argument" for param in self.params)
        valued = (param for param in self.params if not getattr(param, "is_flag", False))
        options = {name for param in valued for name in param.opts if name.startswith("-")}
        words, spelt_out, option = iter(args), [], ""
        for word in words:
            if word in options:
                option = word
                spelt_out += [word, *([] if (value := next(words, None)) is None else [value])]
            elif word.startswith("-"):
                option = word.partition("=")[0]
                spelt_out.append(word)
            elif files_wanted or option != "--label":
                files_wanted, option = max(files_wanted - 1, 0), ""
                spelt_out.append(word)
            else:
                spelt_out += ["--label", word]
        return super().parse_args(ctx, spelt_out)
