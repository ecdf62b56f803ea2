import csv
from decimal import Decimal

import pytest

from desk.lifecycle import tracker

FAST = "requests_per_second = 10000"
WITHDRAW = "withdraw 50 USDT to TAbCdEf123456 --chain trc20 --tag 42"


@pytest.fixture
def traded(shell, exchange):
    """Bought 1 ETH at 2,000 and sold half at 2,400, which is the last price."""
    exchange.fund(USDT="10000")
    shell.add(settings=FAST)
    for line, price in (("buy 1", 2000), ("sell 0.5", 2400)):
        exchange.set_book("ETH/USDT", bids=[(price - 1, 1)], asks=[(price + 1, 1)])
        order = shell(f"{line} ETH/USDT at {price} --yes --json").json
        exchange.fill(order["id"])
    return order


def test_history_fills_order_and_export_agree(shell, traded, tmp_path):
    sale, _ = shell("fills ethusdt --since today --json").json
    assert sale | {"id": "", "time": ""} == {
        "account": "main",
        "id": "",
        "order_id": traded["id"],
        "market": "ETH/USDT",
        "side": "sell",
        "price": "2400",
        "size": "0.5",
        "fee": "1.2",
        "fee_asset": "USDT",
        "time": "",
    }
    finished = traded | {"filled": "0.5", "status": "filled"}
    assert shell("history --limit 1 --json").json == [finished]
    assert shell(f"order {traded['id'][-8:]} --json").json == finished | {"fills": [sale]}
    assert "1.2 USDT" in shell(f"order {traded['id']}").out
    assert shell("history --until 2d").out == "No orders.\n"
    path = tmp_path / "orders.csv"
    path.write_text("mine")
    assert (shell(f"export orders {path}").code, path.read_text()) == (2, "mine")
    assert shell(f"export orders {path} --yes").code == 0
    rows = list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    assert (list(rows[1]), rows[1]["id"]) == (list(traded), f'="{traded["id"]}"')


def test_only_yes_lets_an_export_replace_a_file(shell, tmp_path):
    shell.add()
    file = tmp_path / "fills.csv"
    file.write_text("mine")
    assert (shell(f"export fills {file} --force").code, file.read_text()) == (2, "mine")
    assert shell(f"export fills {file} --yes").code == 0 and "fee_asset" in file.read_text("utf-8")


def test_profit_and_worth(shell, traded):
    (position,) = shell("pnl --json").json
    assert (position["position"], position["fees"], position["complete"]) == ("0.499", "3.2", True)
    assert position["realised"] == "197.798998998998998999"
    assert Decimal(position["realised"]) + Decimal(position["unrealised"]) == Decimal("396.4")
    worth = shell("portfolio --json").json
    assert (worth["real"]["total"], worth["simulated"]) == ("10396.4", None)
    assert "Real money: 10,396.40 USDT" in shell("portfolio").out
    for line in ("portfolio --hide", "portfolio --hide --json", "pnl --hide", "pnl --hide --json"):
        out = shell(line).out
        assert "ETH" in out
        assert "0.499" not in out


def test_a_failing_account_hides_no_other(shell, exchange, traded):
    shell.add("other", "ace")
    exchange.fault("blocked", front="ace", times=None)
    result = shell("portfolio --json")
    assert (result.code, result.json["real"]["total"]) == (1, "10396.4")
    assert [it["account"] for it in result.json["real"]["unreachable"]] == ["other"]
    result = shell("fills --json")
    assert (result.code, len(result.json), "other:" in result.err) == (1, 2, True)


@pytest.mark.parametrize(
    "line",
    [
        *("fills", "pnl", "deposits", "withdrawals", "ledger", "subaccounts", "currencies"),
        *("trades btcusdt", "candles btcusdt", "transfer 1 BTC from 0 to 1"),
    ],
)
def test_what_an_exchange_lacks_is_said_plainly(shell, exchange, line):
    shell.add(venue="ark")
    result = shell(line)
    assert (result.code, result.out, "ark offers no" in result.err) == (2, "", True)
    assert exchange.requests() == []


def test_wallet_lists_cover_the_accounts_that_have_them(shell, exchange):
    exchange.use_practice_key()
    shell.add(settings=FAST)
    shell.add("other", "coinx")
    result = shell("withdrawals --json")
    assert (result.code, [it["amount"] for it in result.json]) == (0, ["0.5", "1200"])
    assert "other: coinx offers no list of withdrawals" in result.err
    assert shell(f"withdrawals {result.json[0]['id'][-9:]} --json").json == result.json[0]
    assert "15,000" in shell("deposits").out
    assert "Deposit" in shell("ledger").out
    assert shell("subaccounts --json").json[1]["name"] == "savings"
    assert shell("currencies --json").json[0]["withdrawal_fee"] == "0.0002"


def test_market_views(shell, exchange):
    shell.add("first", "ark")
    shell.add(key=False)
    exchange.set_book("BTC/USDT", bids=[(100, 1)], asks=[(101, 1)])
    exchange.take("BTC/USDT", "buy", "0.25")
    trade = shell("trades btcusdt --json").json[-1]
    assert (trade["price"], trade["size"], trade["side"]) == ("101", "0.25", "buy")
    candles = shell("candles btcusdt --interval 1D --count 3 --json").json
    assert (len(candles), candles[-1]["close"]) == (3, "101")
    assert shell("candles btcusdt --interval 7m").code == 2
    quotes = shell("compare btcusdt --json").json
    assert [(it["account"], it["spread"]) for it in quotes] == [("first", "1"), ("main", "1")]
    assert shell("watchlist add btc-usdt").code == 0
    assert shell("watchlist --json").json[0]["price"] == "101"
    assert [shell("watchlist remove btcusdt").code for _ in range(2)] == [0, 2]


def test_candles_are_signed_where_the_exchange_wants_it(shell):
    shell.add(venue="ace", key=False)
    assert "SPOTDESK_MAIN_KEY" in shell("candles btcusdt").err
    shell.give_key("main")
    assert len(shell("candles btcusdt --count 2 --json").json) == 2


def test_alerts_are_listed_and_removed(shell):
    shell.add()
    assert "meets it already" in shell("alert btcusdt below 70000").out
    assert shell("alert nope above 1").code == shell("alert remove all --dry-run").code == 2
    assert "BTC/USDT  below  70,000" in shell("alerts").out
    assert [shell("alert remove 1").code for _ in range(2)] == [0, 2]


def test_a_withdrawal_needs_the_end_of_its_address(shell, exchange):
    shell.add(settings="allow_withdrawals = true")
    assert shell(f"{WITHDRAW} --yes --force").code == 2
    assert shell(f"{WITHDRAW} --yes", stdin="y\n").code == 2
    assert shell(WITHDRAW, stdin="123456\n").code == 2
    assert shell(f"{WITHDRAW} --dry-run", stdin="123456\n").code == 0
    assert shell("withdraw 5 USDT to 123456 --tag '1 chain 2' -y", stdin="123456\n").code == 2
    assert exchange.requests("withdraw") == []
    sent = shell(f"{WITHDRAW} --yes --json", stdin="123456\n").json
    assert (sent["status"], sent["chain"], sent["tag"]) == ("accepted", "TRC20", "42")
    assert shell(WITHDRAW, typed="123456\n").code == 0
    assert exchange.balances("bhex")["USDT"].free == 99900


def test_unknown_outcomes_exit_3_and_stay_visible(shell, exchange, monkeypatch):
    monkeypatch.setattr(tracker, "PATIENCE", 0.1)
    shell.add(settings="allow_withdrawals = true")
    exchange.fault("html", kind=["withdraw", "transfer"], times=2)
    for line, name in ((WITHDRAW, "withdrawals"), ("transfer 1 ETH from 0 to 1", "transfers")):
        result = shell(f"{line} --yes --json", stdin="123456\n")
        assert (result.code, result.json["status"]) == (3, "unknown")
        listed = shell(f"{name} --json")
        assert [it["status"] for it in listed.json] == ["unknown"]
        assert f"--dismiss {result.json['client_id']}" in listed.err
        assert shell(f"{name} --dismiss {result.json['client_id']}").code == 0
        assert shell(name).err == ""


@pytest.mark.parametrize("name", ["ledger", "subaccounts", "withdrawals"])
def test_the_exchanges_wallet_lists_need_no_journal(shell, exchange, home, name):
    exchange.use_practice_key()
    shell.add()
    (home / "journal.db").mkdir()
    result = shell(f"{name} --json")
    assert result.code == 0 and result.json
    assert result.err.count("journal.db cannot be read") == 1
