"""The feeds, and the journal's search."""

import asyncio
import gc
import time
import weakref

import aiohttp

from bridge.core.model.commands import Role
from bridge.core.model.events import TagArrived
from bridge.core.model.journal import EntryKind, JournalEntry
from bridge.core.model.tags import Arrival, Tag, TagType, to_hex
from bridge.servers.kind import ServerContext
from bridge.servers.web.feeds import OverviewFeed, ReaderFeed
from bridge.servers.web.live import Watchers
from bridge.servers.web.timeline import CAPACITY, Timeline
from tests.support.waiting import until


async def receive(feed, key):
    async with asyncio.timeout(20):
        while key not in (message := await feed.receive_json()):
            pass
    return message[key]


async def test_the_overview_sends_everything_once_and_then_only_changes(make_console):
    console = await make_console(kinds=["hf", "hf"])
    async with console.watch("overview") as feed:
        assert list(await receive(feed, "readers")) == ["R1", "R2"]
        tag = await console.rig.place(index=1)
        changed = await receive(feed, "readers")
        assert list(changed) == ["R2"] and changed["R2"]["tag"]["uid"] == to_hex(tag.uid)
        (arrival,) = await receive(feed, "arrivals")
        assert (arrival["reader"], arrival["uid"]) == ("R2", to_hex(tag.uid))


async def test_a_browser_that_vanishes_leaves_nothing_for_the_garbage_collector(
    make_console, monkeypatch
):
    """What lives as long as a feed is frozen, and so never collected."""
    sockets, send = weakref.WeakSet(), Watchers._send

    def noting(self, request, socket, feed):
        sockets.add(socket)
        return send(self, request, socket, feed)

    monkeypatch.setattr(Watchers, "_send", noting)
    console = await make_console()
    feed = await console.watch("overview")
    await receive(feed, "readers")
    gc.disable()
    try:
        assert sockets
        feed._conn.transport.abort()
        await until(lambda: not sockets, 5)
    finally:
        gc.enable()


async def test_a_readers_feed_is_silent_while_nothing_changes(make_rig):
    rig = await make_rig("contrinet", "hf")
    feed = ReaderFeed(ServerContext(rig.plant, None, None, {}), "R1", Role.read)
    assert "identity" in next(feed.news())
    assert not list(feed.news())


async def test_busy_readers_starve_no_other(make_rig, monkeypatch):
    monkeypatch.setattr("bridge.servers.web.feeds.READERS_PER_MESSAGE", 1)
    monkeypatch.setattr("bridge.servers.web.feeds.READER_MESSAGES", 1)
    rig = await make_rig("contrinet", "hf", "hf", "hf")
    feed, sent = (
        OverviewFeed(ServerContext(rig.plant, None, None, {}), Timeline(rig.plant), dict),
        [],
    )
    for count in range(1, 5):
        rig.reader.live.update(fault_count=count)
        sent += [name for message in feed.news() for name in message.get("readers", ())]
    assert sent == ["R1", "R2", "R3", "R1"]


async def test_a_page_that_fell_behind_goes_on_with_the_oldest_arrival_that_is_kept(make_rig):
    timeline = Timeline((await make_rig("contrinet", "hf")).plant)
    start = timeline.start()
    for number in range(CAPACITY + 5):
        timeline.note(TagArrived("R1", Arrival(number, Tag(b"", TagType.Unknown), None)))
    last, strokes = timeline.after(start, 2)
    assert [each.time for each in strokes + timeline.after(last, 1)[1]] == [5, 6, 7]
    assert len(timeline.after(timeline.start(), CAPACITY)[1]) == 20


async def test_the_timeline_knows_the_arrivals_from_before_the_console_started(make_rig):
    rig = await make_rig("contrinet", "hf")
    tag, timeline = await rig.place(), Timeline(rig.plant)
    await timeline.recall()
    assert [each.uid for each in timeline.after(timeline.start(), 9)[1]] == [to_hex(tag.uid)]


async def test_the_trace_names_commands_and_masks_passwords(make_console):
    console = await make_console(kinds=["lf"], user="operate")
    await console.rig.place()
    async with console.watch("trace/line") as feed, asyncio.timeout(20):
        assert (await console.run("LoginLF", group="native", Password="5EC2"))[0] == 200
        logins = []
        while len(logins) < 2:
            logins += [e for e in await receive(feed, "trace") if e["command"] == "LoginLF"]
    assert [(e["direction"], e["hex"]) for e in logins] == [("tx", ""), ("rx", "")]
    assert logins[0]["text"] == "(masked)"


async def test_watchers_are_limited_and_counted(make_console, monkeypatch):
    monkeypatch.setattr("bridge.servers.web.live.MAX_WATCHERS", {"overview": 1})
    console = await make_console()
    async with console.watch("overview") as first:
        assert (await receive(first, "clients"))["web"] == 1
        async with console.watch("overview") as second:
            refusal = await second.receive()
    assert refusal.data == aiohttp.WSCloseCode.TRY_AGAIN_LATER and "close one" in refusal.extra
    await until(lambda: console.rig.app.servers["web"].client_count == 0)


async def test_the_journal_finds_a_uid_however_it_is_typed(make_console):
    console = await make_console(kinds=["hf", "hf"])
    rig = console.rig
    tag = await rig.place()
    await rig.clear()
    await rig.place(tag, index=1)
    await rig.place()
    await rig.store.stored()
    for typed in (tag.uid.hex(), tag.uid.hex(":").upper(), tag.uid.hex("-"), f" 0x{tag.uid.hex()}"):
        entries = (await console.get("/api/journal", params={"uid": typed}))["entries"]
        route = [(entry["reader"], entry["kind"]) for entry in entries]
        assert route == [("R2", "arrival"), ("R1", "departure"), ("R1", "arrival")]


async def test_the_journals_pages_neither_skip_nor_repeat(make_console):
    console, now = await make_console(), time.time()
    for number in range(250):
        entry = JournalEntry(now + number // 7 / 1e6, "Old", EntryKind.arrival, bytes([number]))
        console.rig.store.log(entry)
    await console.rig.store.stored()
    uids, after = [], ""
    while after is not None:
        page = await console.get("/api/journal", params={"reader": "Old", "after": after})
        uids += [int(entry["uid"], 16) for entry in page["entries"]]
        after = page["after"]
    assert uids == list(reversed(range(250)))


async def test_a_bad_search_names_its_field(make_console):
    console = await make_console()
    bad = [("uid", "E0 1"), ("uid", "00" * 11), ("kind", "x"), ("since", "nan"), ("after", "1")]
    for key, value in bad:
        status, answer = await console.ask("GET", "/api/journal", params={key: value})
        assert status == 400 and answer["error"].startswith(f"{key}: ")
