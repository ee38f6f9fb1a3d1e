"""One account's statement."""

import polars as pl
import pytest

import drsettle as dr
from lipa import seasons
from lipa.seasons import account, at, event
from reports.cases import example_season, links, lipa, quietly, text_of


def test_it_shows_the_accounts_own_terms_and_shares():
    page = lipa().statement("shop").to_html()
    text = text_of(page)
    assert "Reservation $850.00 + True-up $150.00 + Performance $40.00 = Total $1,040.00" in text
    assert "Jul 2024 50 $5.00 0.80 $200.00 $150.00 $40.00 $390.00" in text
    assert "Tue 16 Jul 2024 14:00 CSRP planned 160.00 160.00 $0.25 $40.00" in text
    assert links(page) and "Tue 16 Jul 500.00 500.00 460.00 460.00" in text


def season(other, kw, cut, usual):
    """Account 7 is the same in each. The portfolio is over its contract, so its factor is 1."""
    called = [event("planned", "07-16 14", own=80, other=cut)]
    readings = pl.concat(
        [
            seasons.meter(
                called[:0], ["own"], loads={("own", f"07-16 {h}"): 420 for h in range(14, 18)}
            ),
            seasons.meter([event("planned", "07-16 14", other=cut)], ["other"], usual=usual),
        ]
    ).with_columns(
        pl.col("resource").replace_strict({"own": 7, "other": other}),
        estimated=(pl.col("resource") == "other") & (pl.col("start") == at("05-20 14")),
    )
    accounts = [account(7, 50), account(other, kw, locked_rate=kw / 10, method="lipa-5-of-10")]
    return quietly(seasons.settle, called, accounts, readings=readings)


def test_it_does_not_depend_on_another_accounts_data():
    one, other = season(1, 60, 90, 700), season(99, 85, 300, 900)
    assert not one.months["total"].equals(other.months["total"])
    assert one.statement(7).to_html() == other.statement("7").to_html()


def test_every_account_of_the_example_names_only_itself(tmp_path):
    settlement = example_season()
    totals = dict(settlement.accounts.group_by("resource").agg(pl.sum("total")).rows())
    for name, total in totals.items():
        settlement.statement(name).save(tmp_path / "statement.html")
        text = text_of((tmp_path / "statement.html").read_text("utf-8"))
        assert f"= Total ${total:,.2f}" in text
        assert [other for other in totals if other in text] == [name]


def test_a_moved_account_can_be_shown_for_one_participant():
    moved = [account(end="07-01", participant="first"), account(start="07-01", participant="then")]
    settlement = seasons.settle([], moved)
    assert "Total $1,250.00" in text_of(settlement.statement("a").to_html())
    own = text_of(settlement.for_participant("then").statement("a").to_html())
    assert "Total $750.00" in own and "first ·" not in own


def test_an_unknown_account_is_refused_with_the_nearest():
    with pytest.raises(dr.InputError, match="'shop'"):
        lipa().statement("shopp")
