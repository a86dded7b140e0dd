"""The workers behind the queries of one file. Oracles with live changes share them."""

from oracle.contents import Contents
from oracle.query.answers import Answers
from oracle.query.costs import Costs
from oracle.query.directory import Directory
from oracle.query.inside import Inside
from oracle.query.junctions import Junctions
from oracle.query.labels import Labels
from oracle.query.origins import Origins
from oracle.query.routes import Routes
from oracle.query.search import Search
from oracle.query.tags import Tags


class Parts:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.tags = Tags(contents.catalog)
        self.labels = Labels(contents.catalog, contents.sites, self.tags)
        self.costs = Costs(contents.facts)
        self.origins = Origins(contents)
        self.search = Search(contents)
        self.inside = Inside(contents)
        self.answers = Answers(contents)
        self.junctions = Junctions(contents, self.origins)
        self.routes = Routes(contents, self.search.hubs)
        self.directory = Directory(contents, self.labels, self.tags, self.answers)
