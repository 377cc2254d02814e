"""`ibpws reproduce`."""

from ibpws.commands.options import command
from ibpws.errors import unknown
from ibpws.paper.judge import Record, catalogue, judge
from ibpws.parallel.runner import Runner
from ibpws.results.verdicts import Finding, Reproduction


@command
def reproduce(*, only: str | None = None, jobs: int = 1) -> Reproduction:
    """Derive each formula of arXiv:2605.30475 afresh, or `only` one, and say whether it holds or is a misprint.

    >>> reproduce(only="mass_relation").findings[0].verdict
    'misprint'
    """
    records = {record.id: record for record in catalogue()}
    if only is not None and only not in records:
        raise unknown("formula", only, records)
    chosen = list(records.values()) if only is None else [records[only]]
    findings = Runner(jobs).map(_finding, None, chosen, "rederiving the paper")
    return Reproduction(all(finding.verdict != "FAILS" for finding in findings), tuple(findings))


def _finding(_: None, record: Record) -> Finding:
    return judge(record)
