"""What a reader has chosen to see of an experiment. All of it lives in the address."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple
from urllib.parse import urlencode

from fastapi import Depends, Request

from stiefel_service.analysis.runs import Criterion, Metric, Solved
from stiefel_service.analysis.statistics.profiles import Kind
from stiefel_service.experiments.ordering import Order
from stiefel_service.experiments.plan import format_value
from stiefel_service.experiments.rows import option_columns, option_values
from stiefel_service.http.requests import FILTER_PREFIX, ExperimentId, TheLab, filters_in
from stiefel_service.results.analyses import Analyses
from stiefel_service.results.looks import option_key
from stiefel_service.results.stored import StoredResults

_PAGE_KEYS = ["metric", "solved", "kind", "page"]
_ROUTE_KEYS = [*_PAGE_KEYS, "tau", "format", "by", "baseline", "columns", "bands", "x", "y", "against"]
_MOST_VALUES = 500


class Filter(NamedTuple):
    name: str
    key: str
    texts: list[str]
    chosen: list[str]


@dataclass(frozen=True)
class Viewing:
    whole: StoredResults
    analyses: Analyses  # under all filters but `status`, which would hide failures from them
    criterion: Criterion
    kind: Kind
    filters: dict[str, list[str]]
    sort: str

    @property
    def choices(self) -> dict[str, str]:
        return {**self._judging, "kind": self.kind.value}

    @property
    def sort_key(self) -> str:
        return option_key("sort", self.whole.plan)

    @property
    def order(self) -> Order | None:
        return Order.parse(self.whole.plan, self.sort) if self.sort else None

    def here(self, sort: str | None = None) -> str:
        """The query of the experiment's page."""
        sort = self.sort if sort is None else sort
        return self._query(self.choices | ({self.sort_key: sort} if sort else {}), self.filters)

    def of_rows(self, **options: str) -> str:
        """The query of a download of runs."""
        return self._query(options, self.filters)

    def of_analysis(self, what: str, options: Mapping[str, str] = {}, **looks: str) -> str:
        """The query of any other download."""
        judging = {} if what == "convergence" else self._judging
        named = {option_key(name, self.whole.plan): text for name, text in looks.items()}
        filters = {name: texts for name, texts in self.filters.items() if name != "status"}
        return self._query({**judging, **options, **named}, filters)

    def offered(self) -> list[Filter]:
        """What varies, and whatever else the address filters by, so that the form loses nothing."""
        plan = self.whole.plan
        values = {"family": list(dict.fromkeys(one.family for one in plan.blocks if one.size))}
        values |= {name: _in_order(plan.texts_of(name)) for name in plan.varied_parameters}
        for name, option in option_columns(plan).items():
            settings = [one for one in option_values(plan, option).values() if one is not None]
            values[name] = _in_order(list(dict.fromkeys(map(format_value, settings))))
        names = [*(name for name in values if len(values[name]) > 1), *self.filters]
        return [
            Filter(
                name, _key(name), list(dict.fromkeys([*values.get(name, [])[:_MOST_VALUES], *chosen])), chosen
            )
            for name in dict.fromkeys(names)
            if name not in ["solver", "status"]
            for chosen in [self.filters.get(name, [])]
        ]

    def fields(self, *left_out: str) -> list[tuple[str, str]]:
        """For the hidden inputs of a form that sets the keys left out."""
        pairs = [*self.choices.items(), *[(self.sort_key, self.sort)] * bool(self.sort)]
        pairs += [(_key(name), text) for name, texts in self.filters.items() for text in texts]
        return [(key, text) for key, text in pairs if key not in left_out]

    @property
    def _judging(self) -> dict[str, str]:
        return {"metric": self.criterion.metric.value, "solved": self.criterion.solved.value}

    @staticmethod
    def _query(options: Mapping[str, Any], filters: Mapping[str, list[str]]) -> str:
        return urlencode({**options, **{_key(name): texts for name, texts in filters.items()}}, doseq=True)


def _in_order(texts: list[str]) -> list[str]:
    """Numbers rise, and names stay as the specification has them."""
    try:
        return sorted(texts, key=float)
    except ValueError:
        return texts


def _key(name: str) -> str:
    return FILTER_PREFIX + name if name in _ROUTE_KEYS else name


def _viewing(
    request: Request,
    lab: TheLab,
    id: ExperimentId,
    metric: Metric = Metric.CPU_SECONDS,
    solved: Solved | None = None,
    kind: Kind = Kind.PERFORMANCE,
) -> Viewing:
    whole = lab.results(id)
    sort_key = option_key("sort", whole.plan)
    own = [*_PAGE_KEYS, sort_key, *(one.name for one in request.scope["route"].dependant.query_params)]
    filters = {
        name: given for name, texts in filters_in(request, own).items() if (given := [*filter(None, texts)])
    }
    if set(filters.get("solver", [])) == set(whole.plan.labels):
        del filters["solver"]
    analyses = Analyses(whole.narrowed({name: texts for name, texts in filters.items() if name != "status"}))
    sort = request.query_params.get(sort_key, "")
    return Viewing(whole, analyses, analyses.criterion(metric, solved), kind, filters, sort)


Viewed = Annotated[Viewing, Depends(_viewing)]
