"""The paper's catalogue."""

from dataclasses import replace

import pytest
from helpers import ROOT, shared_json

import ibpws
from ibpws.paper import reproduce
from ibpws.paper.judge import catalogue, judge
from ibpws.paper.page import misprints_page

RECORDS = {record.id: record for record in catalogue()}


def test_every_formula_is_rederived():
    result = ibpws.reproduce()
    verdicts = [finding.verdict for finding in result.findings]
    assert result.passed and (verdicts.count("holds"), verdicts.count("misprint")) == (102, 37)


def spoiled(text):
    """Return a formula whose last entry is wrong, in a way that no normalisation hides."""
    bare = text.rstrip("]")
    return (
        f"{bare}+1/7" + text[len(bare) :]
        if " m" not in text and "*m" not in text and "mG" not in text
        else f"2*({text})"
    )


@pytest.mark.parametrize("name", [name for name in RECORDS if name != "massless_gradient_exchange"])
def test_a_wrong_entry_fails(name):
    record = RECORDS[name]
    wrong = replace(record, printed=spoiled(record.corrected or record.printed), corrected=None)
    assert judge(wrong).verdict == "FAILS"


def test_a_formula_that_holds_cannot_be_listed_as_a_misprint(monkeypatch, cli):
    record = RECORDS["contact_M"]
    monkeypatch.setattr(reproduce, "catalogue", lambda: [replace(record, corrected=record.printed)])
    status, output, _ = cli("reproduce")
    assert status == 1 and "FAILS" in output


def test_the_catalogue_has_the_shared_verdicts():
    records = shared_json("paper/formulas.json")
    assert {r["id"]: r["verdict"] == "misprint" for r in records} == {
        name: bool(r.corrected) for name, r in RECORDS.items()
    }


def test_the_manual_page_is_generated_from_the_catalogue():
    assert (ROOT / "docs" / "misprints.md").read_text() == misprints_page()
