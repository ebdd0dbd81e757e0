"""The console in Chromium, as its user works it."""

import re

from playwright.async_api import expect

from bridge.core.model.commands import Code
from bridge.core.model.events import CommandEnded
from bridge.core.model.tags import to_hex
from tests.support.plc import Plc
from tests.support.process import save_config
from tests.support.waiting import until
from tests.web.axe import assert_accessible, needs_axe
from tests.web.browser import IN_CHROMIUM, button, log_in
from tests.web.console import PASSWORD

pytestmark = IN_CHROMIUM
OPERATE = {"anonymous": "operate"}


def outcome(page):
    return page.locator(".work [role=status]:visible")


def writes(rig):
    requests = (event.request for event in rig.events if isinstance(event, CommandEnded))
    return [(each.uid, each.offset, each.data) for each in requests if each.code is Code.Write]


async def type_at(page, cell, text):
    await page.get_by_label(cell, exact=True).click()
    await page.keyboard.type(text)


async def read_tag(console, page, tag=None):
    await expect(page.locator(".reader-page .tag")).to_contain_text("No tag")
    tag = await console.rig.place(tag)
    await button(page, "Read tag").click()
    await expect(page.get_by_label("Byte 0", exact=True)).to_be_visible()
    return tag


async def test_a_tag_appears_is_edited_and_read_back_over_modbus(visit):
    console, page = await visit("", web=OPERATE, demo=True)
    rig, row = console.rig, page.locator("[data-reader=R1]")
    await expect(row).to_contain_text("No tag")
    await expect(page.locator("tr.group")).to_contain_text(re.compile(r"Longest gap \d+ ms"))
    await button(row, "Place").click()
    (tag,) = await until(lambda: rig.head.tags)
    await expect(row).to_contain_text(to_hex(tag.uid))
    await expect(page.locator(".arrivals")).to_contain_text(to_hex(tag.uid))
    await expect(row.locator("path")).to_have_attribute("d", re.compile("^M[^M]+$"))

    await row.get_by_role("link").click()
    await type_at(page, "Byte 1 as text", "Größe")
    await type_at(page, "Byte 9", "cafe")
    tag.store(7, b"\x77")  # Somebody else changes a byte between the two edits.
    await button(page, "Write 7 changed bytes").click()
    await expect(outcome(page)).to_contain_text("Wrote 7 bytes")
    assert writes(rig) == [(tag.uid, 1, b"Gr\xf6\xdfe"), (tag.uid, 9, b"\xca\xfe")]

    plc = await Plc.connect(rig.app.addresses["modbus"].port)
    assert (await plc.command(1, Code.Read, 1, 10)).data == b"Gr\xf6\xdfe\0\x77\0\xca\xfe"
    plc.close()
    await page.get_by_role("link", name="Mailboxes").click()
    await expect(page.locator(".modbus")).to_contain_text("47 72 F6 DF 65 00 77 00 CA FE")
    await page.get_by_role("link", name="Registers").click()
    await expect(page.locator("[data-register=ResultLength]")).to_contain_text(
        "400564ResultLength10"
    )


async def test_an_edit_never_lands_on_the_next_pallet(visit):
    console, page = await visit("readers/R1", web=OPERATE)
    await read_tag(console, page)
    await type_at(page, "Byte 0", "4g")
    await expect(outcome(page)).to_contain_text("Hex has only the digits")
    await page.keyboard.insert_text("0x41, 0x42 43")
    await page.keyboard.press("Backspace")
    await console.rig.clear()
    await console.rig.place()
    await expect(page.locator(".memory")).to_contain_text("This tag has left")
    await button(page, "Write 2 changed bytes").click()
    await expect(outcome(page)).to_contain_text("NoTag")
    assert console.rig.head.tag_writes == 0
    await expect(page.get_by_label("Byte 1", exact=True)).to_have_value("42")


async def test_leaving_unsaved_edits_asks_first(visit):
    console, page = await visit("readers/R1", web=OPERATE)
    await read_tag(console, page)
    await type_at(page, "Byte 0", "41")
    browser_asks = "!dispatchEvent(new Event('beforeunload', { cancelable: true }))"
    assert await page.evaluate(browser_asks)

    await page.get_by_role("link", name="Its journal").click()
    await expect(page.get_by_role("dialog")).to_contain_text("loses the 1 changed byte")
    await button(page, "Cancel").click()
    await expect(page).to_have_url(f"{console.url}/#/readers/R1")
    await expect(page.get_by_label("Byte 0", exact=True)).to_have_value("41")

    await page.get_by_role("link", name="Its journal").click()
    await button(page, "Discard and leave").click()
    await expect(page.get_by_role("heading", name="Journal")).to_be_visible()
    assert not await page.evaluate(browser_asks)
    assert not writes(console.rig)


async def test_an_edit_of_a_tag_without_uid_needs_the_contents_that_were_read(visit):
    console, page = await visit("readers/R1", "iph", ["pcf7930"], web=OPERATE)
    tag = await read_tag(console, page)
    await type_at(page, "Byte 40", "AA")
    tag.store(48, b"other")
    await button(page, "Write 1 changed byte").click()
    await expect(outcome(page)).to_contain_text("Nothing was written")
    assert not writes(console.rig)


async def test_an_unplugged_reader_shows_its_cause_and_heals(visit):
    console, page = await visit("", kinds=["hf", "hf"], web=OPERATE, demo=True)
    row = page.locator("[data-reader=R2]")
    await button(row, "Unplug").click()
    await expect(row).to_contain_text("NoAnswer")
    await expect(page.locator(".problems")).to_contain_text(console.rig.readers[1].view.state_text)
    await page.get_by_label("Problems only").check()
    await expect(page.locator("[data-reader]:visible")).to_have_count(1)
    await button(row, "Plug in").click()
    await expect(page.get_by_text("No reader matches")).to_be_visible()
    await expect(page.locator(".tiles")).to_contain_text("2 of 2")


async def test_a_read_user_is_refused_a_write(visit):
    console, page = await visit("readers/R1", web={"anonymous": "none"})
    await log_in(page, "read", "guess")
    await expect(page.get_by_text("Wrong user name or password")).to_be_visible()
    await log_in(page, "read")
    await read_tag(console, page)
    await expect(page.get_by_label("Byte 0", exact=True)).not_to_be_editable()
    await expect(page.locator(".memory")).to_contain_text("The role read may not write")

    # The page cannot know a raw command's class, so this refusal is the bridge's own.
    await page.get_by_role("link", name="Commands").click()
    await button(page, "Native varies").click()
    write = next(c for c in console.rig.reader.capabilities.natives.commands if c.name == "Write")
    payload = write.encode({"Block": 0, "Count": 1, "Data": b"ABCD"})
    await page.get_by_label("Data", exact=True).fill(payload.hex())
    await page.keyboard.press("Enter")
    await expect(outcome(page)).to_contain_text("the role read may not run write commands")
    assert console.rig.head.tag_writes == 0
    await button(page, "Log out").click()
    await expect(page.get_by_role("heading", name="Log in")).to_be_visible()


async def test_a_service_command_asks_first(visit):
    console, page = await visit("readers/R1/commands", reader={"allow_service": True})
    await console.rig.place()
    await button(page, "Log in").click()
    await log_in(page, "admin")
    await expect(page.locator("#account")).to_contain_text("admin")
    await button(page, "LockBlock service").click()
    await page.get_by_label("Count", exact=True).fill("1")
    await page.get_by_label("Block", exact=True).fill("2")
    await page.keyboard.press("Enter")
    await expect(button(page, "Cancel")).to_be_focused()
    await page.keyboard.press("Enter")
    await expect(outcome(page)).to_contain_text("nothing was sent")
    assert not console.rig.head.counts["LockBlock"]
    await button(page, "Run LockBlock").click()
    await button(page.get_by_role("dialog"), "Run LockBlock").click()
    await expect(outcome(page)).to_contain_text("Ok")
    assert console.rig.head.counts["LockBlock"] == 1


async def test_markup_on_a_tag_stays_text_and_its_journal_is_one_click_away(visit):
    markup = "<img src=x onerror=alert(1)>"
    console, page = await visit("", reader={"auto_read": {"offset": 0, "length": 32}})
    tag = console.rig.new_tag()
    tag.store(0, markup.encode())
    await console.rig.place(tag)
    await console.rig.store.stored()
    await expect(page.locator("[data-reader=R1]")).to_contain_text(markup)
    await page.locator("[data-reader=R1]").get_by_role("link").click()
    await expect(page.locator(".reader-page .tag")).to_contain_text(markup)
    await page.get_by_role("link", name=to_hex(tag.uid)).click()
    await expect(page.locator(".route")).to_contain_text("R1")
    await expect(page.locator(".records")).to_contain_text(markup)


async def test_the_trace_counts_polls_and_downloads_without_secrets(visit):
    console, page = await visit("trace", kinds=["lf"], web=OPERATE, reader={"poll_ms": 50})
    await console.rig.place()
    await expect(page.locator("tr", has_text="Status").first).to_contain_text(
        "\N{MULTIPLICATION SIGN}"
    )
    await console.run("LoginLF", group="native", Password="5EC2")
    await expect(page.locator("tr", has_text="LoginLF")).to_contain_text("(masked)")
    async with page.expect_download() as download:
        await button(page, "Download").click()
    text = (await (await download.value).path()).read_text()
    assert re.search(r"tx +R1  LoginLF  \(masked\)\n", text) and re.search(r"Status  \[0F ", text)


async def test_a_lost_bridge_is_shown_and_found_again(visit):
    console, page = await visit("")
    rig, alarm = console.rig, page.get_by_role("alert")
    await expect(page.locator("#connection")).to_have_text("Live")
    rig.tables["web"]["listen"] = f"127.0.0.1:{console.port}"
    await rig.stop()
    await expect(alarm).to_contain_text("No connection to the bridge")
    rig.tables["readers"]["Prüfung"] = rig.tables["readers"].pop("R1")
    await rig.start()
    await expect(alarm).to_be_hidden()
    await page.get_by_role("link", name="Prüfung").click()
    await expect(page.locator(".reader-page")).to_contain_text("ns=5;s=Prüfung")


async def test_a_bridge_that_falls_silent_counts_as_lost(visit, monkeypatch):
    monkeypatch.setattr("bridge.servers.web.live.TICK_S", 60)
    _, page = await visit("")
    await expect(page.locator("#connection")).to_have_text("Live")
    await page.wait_for_selector("[role=alert]:has-text('No connection to the bridge')")


@needs_axe
async def test_every_page_is_accessible_and_none_is_wider_than_a_phone(visit):
    console, page = await visit("", web=OPERATE, demo=True)
    await page.set_viewport_size({"width": 375, "height": 700})
    await console.rig.place()
    for route, ready in {
        "": "[data-reader] .mark",
        "readers/R1": ".hex",
        "readers/R1/commands": ".argument",
        "readers/R1/mailboxes": ".modbus dd",
        "readers/R1/registers": "[data-register]",
        "trace": ".trace td",
        "journal": "td.details",
        "setup": ".columns button",
        "clients": ".client",
        "trends": ".chart",
        "log": ".log li",
        "login": ".login",
    }.items():
        await page.goto(f"{console.url}/#/{route}")
        await expect(page.locator(ready).first).to_be_visible()
        assert await page.evaluate("document.documentElement.scrollWidth") <= 375, route
        await assert_accessible(page)


async def test_a_reload_adds_a_reader_to_the_open_page_and_spares_another_s_edits(visit):
    console, page = await visit("overview", kinds=("hf", "hf"), web={"anonymous": "none"})
    rig = console.rig
    await page.get_by_label("User").fill("admin")
    await page.get_by_label("Password").fill(PASSWORD)
    await page.keyboard.press("Enter")
    await expect(page.locator("tr[data-reader=R2]")).to_be_visible()
    second = rig.tables["readers"].pop("R2")
    save_config(rig.folder, rig.tables)
    await button(page, "Reload configuration").click()
    await expect(page.get_by_role("dialog")).to_contain_text("readers.R2 removed")
    await button(page, "Close").click()
    await expect(page.locator("tr[data-reader]")).to_have_count(1)
    await page.goto(f"{console.url}/#/readers/R1")
    heading = await page.get_by_role("heading", name="R1").element_handle()
    rig.tables["readers"]["R2"] = second | {"description": "<b>Lift</b>", "enabled": False}
    await rig.reload()
    await rig.place()
    await expect(page.locator(".tag")).to_contain_text("Present")
    assert await heading.is_visible()
    await page.goto(f"{console.url}/#/readers/R2")
    await expect(page.locator("main")).to_contain_text("<b>Lift</b>")
    await expect(page.locator("main .mark.idle", has_text="Disabled")).to_be_visible()
    await page.goto(f"{console.url}/#/overview")
    await expect(page.locator("tr[data-reader=R2]").get_by_text("<b>Lift</b>")).to_be_visible()


async def test_a_field_that_is_off_is_counted_and_named_as_what_it_is(visit):
    console, page = await visit("")
    await console.rig.run(Code.FieldOff)
    await expect(page.locator(".problems .mark")).to_have_text("FieldOff")
    await expect(page.locator(".tiles > div", has_text="Problems")).to_have_text("Problems1")
    await expect(page.locator("[data-reader=R1]")).to_contain_text("FieldOff")


async def test_two_writers_show_on_the_overview(visit):
    console, page = await visit("overview")
    for source in ("127.0.0.1", "127.0.0.2"):
        plc = await Plc.connect(console.rig.app.addresses["modbus"].port, source)
        await plc.write(801, [1])
        plc.close()
    await expect(page.locator(".problems")).to_contain_text("127.0.0.1 and modbus 127.0.0.2")
