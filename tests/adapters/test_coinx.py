import httpx
import pytest

from adapters import NoFunds, NoSuchOrder, Side, Status, Uncertain, gathered, hmac_sha256
from adapters.coinx import CoinX
from tests.adapters.scripted import NOON, NOON_MS, SECRET, Script, decimals, market, order, params

BTC = market("BTC/USDT")


def test_signs_the_documents_example():
    body = '{"uuid":"12345678-abcd-1234-1234-12345678abcd","timestamp":151476480000000000}'
    digest = hmac_sha256("abcdefghij" * 6 + "abcd", body)
    assert digest == "77ceb2ceb9d4dde8ea01b35df7c97efb602354dc590c2291fe8e2d853b64be43"


async def test_the_exact_body_is_signed_with_a_timestamp_in_microseconds():
    script = Script(CoinX, {"place": {"uuid": "u1"}})
    report = await script.venue.place(order(market("币安/USDT", "币安")))
    [request], sent = script.requests, script.sent()
    assert request.headers["X-API-SIGNATURE"] == hmac_sha256(SECRET, request.content.decode())
    assert len(str(sent.pop("timestamp"))) == 16
    assert sent == {
        "contract": "币安/USDT",
        "side": "BUY",
        "price": "0.00000072",
        "quantity": "100",
    }
    assert (report.id, report.status) == ("u1", None)


async def test_commodity_is_the_base_and_a_bid_of_0_is_none():
    contract = {"symbol": "ETH/BTC", "commodity": "eth", "currency": "BTC", "lot_size": "0.005"}
    contracts = {"contracts": [contract | {"price_tick": 1e-08, "taker_fee_ratio": "0.002"}]}
    prices = '{"ETH/BTC": {"last": 8.21e-08, "bid": 0, "ask": 0.1, "change": 4.2993124530243385}}'
    venue = Script(CoinX, {"contracts": contracts, "all_ticker": prices}).venue
    [eth] = await venue.markets()
    assert (eth.base, eth.quote) == ("ETH", "BTC")
    assert (eth.tick, eth.step, eth.taker_fee) == decimals("1e-8", "0.005", "0.002")
    day = await venue.ticker(eth)
    assert (day.last, day.bid, day.change) == decimals("8.21e-08", None, "4.2993124530243385")


async def test_filled_is_what_is_not_unfilled_and_a_new_status_is_unknown():
    row = {"contract": "BTC/USDT", "side": "SELL", "quantity": "1", "unfilled": "0.3"}
    rows = [
        row | {"uuid": "a", "status": "PARTIAL_FILLED", "timestamp": NOON_MS * 1000},
        row | {"uuid": "b", "status": "FROZEN"},
        row | {"uuid": "c", "status": "QUEUEING", "contract": "ETH/USDT"},
    ]
    found = await Script(CoinX, {"active_orders": {"orders": rows}}).venue.open_orders(BTC)
    first, second = found
    assert (first.side, first.created, str(first.filled)) == (Side.SELL, NOON, "0.7")
    assert (second.status, found.problems) == (Status.UNKNOWN, [])
    assert "FROZEN" in second.note


async def test_each_order_of_a_batch_has_its_own_outcome():
    results = [{"uuid": "a"}, {"error": 21011}, {"error": 20000}, None]
    venue = Script(CoinX, {"multi_place": {"result": results}}).venue
    placed, refused, *unknown = await venue.place_batch([order(BTC)] * 4)
    assert (placed.id, type(refused)) == ("a", NoFunds)
    assert [isinstance(each, Uncertain) for each in unknown] == [True, True]


async def test_results_that_do_not_match_the_batch_prove_nothing():
    venue = Script(CoinX, {"multi_place": {"result": [{"error": 21011}]}}).venue
    outcomes = await venue.place_batch([order(BTC)] * 2)
    assert [isinstance(each, Uncertain) for each in outcomes] == [True, True]


async def test_a_batch_of_cancels():
    venue = Script(CoinX, {"multi_cancel": {"result": [None, {}, {"error": 22000}]}}).venue
    *accepted, missing = await venue.cancel_batch(BTC, ["a", "b", "c"])
    assert (accepted, type(missing)) == ([None, None], NoSuchOrder)


@pytest.mark.parametrize("body", ["", "null", "{}"])
async def test_a_cancel_answers_with_nothing(body):
    venue = Script(CoinX, {"cancel": httpx.Response(200, text=body)}).venue
    assert await venue.cancel(BTC, "a") is None


async def test_candles_are_fetched_past_one_page_and_sorted():
    def page(request):
        before = int(params(request).get("cursor", NOON_MS * 1000))
        prices = dict.fromkeys(("open", "high", "low", "close", "volume"), 1)
        return {"data": [prices | {"timestamp": before - n * 60_000_000} for n in range(1, 101)]}

    candles = await Script(CoinX, {"kline": page}).venue.candles(BTC, "1m", 150)
    assert [(NOON - each.time).seconds // 60 for each in candles] == list(range(150, 0, -1))


async def test_a_full_history_says_that_older_orders_are_out_of_reach():
    rows = [{"uuid": str(n), "status": "FILLED"} for n in range(200)]
    venue = Script(CoinX, {"history_orders": {"result": rows}}).venue
    assert "no more than 200" in (await gathered(venue.order_history(BTC, None))).problems[0]
