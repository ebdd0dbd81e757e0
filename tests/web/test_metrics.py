import asyncio

from prometheus_client.parser import text_string_to_metric_families

from bridge.core.model.commands import Code
from bridge.core.model.readers import State
from bridge.readers.contrinet.driver import ContrinetDriver
from tests.support.plc import Plc
from tests.support.waiting import until


def samples(text):
    return {
        (sample.name.removeprefix("rfid_bridge_"), *sorted(sample.labels.values())): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


async def test_the_metrics_tell_what_happened(make_console):
    console = await make_console(kinds=["hf", "hf"])
    rig = console.rig
    await rig.place()
    plc = await Plc.connect(rig.app.addresses["modbus"].port)
    await plc.command(1, Code.Read, 0, 4)
    await console.run("Read", Offset=9999, Length=4)
    rig.heads[1].unplug()
    await until(lambda: not rig.readers[1].view.online)
    seen = samples(await console.get("/metrics"))
    plc.close()
    expected = {
        ("arrivals_total", "R1", "line"): 1,
        ("arrivals_waiting", "R1", "line"): 1,
        ("tag_present", "R1", "line"): 1,
        ("reader_online", "R1", "line"): 1,
        ("reader_online", "R2", "line"): 0,
        ("reader_state", "R2", "line"): 3,
        ("commands_total", "Ok", "R1", "modbus"): 1,
        ("commands_total", "OutOfRange", "R1", "web"): 1,
        ("command_seconds_count", "Read", "line"): 2,
        ("clients", "modbus"): 1,
        ("storage_ok",): 1,
    }
    assert {key: seen[key] for key in expected} == expected
    assert seen["faults_total", "R2", "line"] >= 3
    assert seen["line_cycle_seconds", "line"] > 0
    assert seen["line_longest_gap_seconds", "line"] > 0


async def test_a_metric_that_is_rendered_in_pieces_is_declared_once(make_console, monkeypatch):
    console = await make_console(kinds=["hf"] * 3)
    whole = await console.get("/metrics")
    monkeypatch.setattr("bridge.servers.web.metrics.SAMPLES_PER_PIECE", 2)
    pieced = await console.get("/metrics")
    assert pieced.count("# TYPE rfid_bridge_reader_online gauge") == 1
    assert samples(pieced).keys() == samples(whole).keys()


async def test_a_dead_line_leaves_the_bridge_healthy(make_console):
    console = await make_console()
    await console.rig.sim.unplug()
    await until(lambda: not console.rig.view.online)
    assert await console.get("/healthz") == {"status": "ok"}


async def test_health_fails_for_a_stuck_line_but_not_for_a_dead_reader(make_console, monkeypatch):
    monkeypatch.setattr("bridge.core.line.lane.WATCH_S", 0.01)
    monkeypatch.setattr("bridge.core.line.lane.PATIENCE_S", 1.5)
    console = await make_console()
    console.rig.head.unplug()
    await until(lambda: console.rig.view.state is State.NoAnswer)
    assert await console.get("/healthz") == {"status": "ok"}

    async def fails():
        return await console.ask("GET", "/healthz") == (503, {"status": "stalled"})

    with monkeypatch.context() as bug:
        bug.setattr(ContrinetDriver, "start", lambda _: asyncio.Event().wait())
        await until(fails, every=0.05)
        assert 'rfid_bridge_line_stalled{line="line"} 1.0' in await console.get("/metrics")
    console.rig.head.plug()
    await until(lambda: console.rig.view.online)
    await until(lambda: not console.rig.plant.lines()[0].stalled)
    assert not await fails()
