"""Who may do what, and a restart, with node-opcua against the whole bridge."""

import pytest

from bridge.servers.opcua.stack import files
from bridge.servers.opcua.stack.trust_store import TrustStore
from tests.opcua.official import needs_node_modules
from tests.opcua.visitor import PASSWORD, user_tables
from tests.support.ports import free_port
from tests.support.process import Process, cli, save_config

pytestmark = needs_node_modules

ENCRYPTED = {"mode": "SignAndEncrypt", "policy": "Aes256_Sha256_RsaPss"}
READER = "ns=5;s=R1"
YES, NO, FIXED = "Good", "BadUserAccessDenied", "BadNotWritable"
ZERO, FOUR = ["UInt32", 0], ["UInt32", 4]
NO_UID, NO_KEY, DATA = ["String", ""], ["ByteString", ""], ["ByteString", "01020304"]
ANY_TAG = [["Null", None], ["String", ""]]
ONE_SCAN = ["ns=3;i=3010", {"duration": 0, "cycles": 1, "dataAvailable": True}]
ENDLESS = ["ns=3;i=3010", {"duration": 0, "cycles": 0, "dataAvailable": False}]


def call(name, *inputs):
    return "call", {"on": READER, "method": f"{READER}.{name}", "inputs": inputs}


def native(name, *inputs):
    method = f"ns=4;s=contrinet.Commands.{name}"
    return "call", {"on": f"{READER}.Commands", "method": method, "inputs": inputs}


def write(node, *value, **more):
    return "write", {"node": node, "value": value, **more}


def read(path, **more):
    return "read", {"node": f"{READER}.{path}", **more}


# The action, and what read, operate and admin get.
TABLE = {
    "read": (read("Online"), True, True, True),
    "subscribe": (("subscribe", {"node": f"{READER}.ArrivalCount"}), YES, YES, YES),
    "take events": (("subscribe", {"node": READER, "events": True}), YES, YES, YES),
    "read history": (("history", {"node": READER}), YES, YES, YES),
    "Scan": (call("Scan", ONE_SCAN), YES, YES, YES),
    "Read": (call("Read", NO_UID, ZERO, FOUR, ZERO), YES, YES, YES),
    "ReadTag": (call("ReadTag", *ANY_TAG, ["UInt16", 0], ZERO, FOUR, NO_KEY), YES, YES, YES),
    "read-class command": (native("GetField"), YES, YES, YES),
    "write a variable": (write(f"{READER}.FieldOn", "Boolean", True), NO, YES, YES),
    "use the mailbox": (write(f"{READER}.Mailbox.DataHex", "String", "C0FFEE"), NO, YES, YES),
    "see the mailbox's data": (read("Mailbox.DataHex"), "", "C0FFEE", "C0FFEE"),
    "UserAccessLevel": (read("FieldOn", attribute="UserAccessLevel"), 1, 3, 3),
    "UserExecutable": (read("KillTag", attribute="UserExecutable"), False, False, True),
    "ScanStart": (call("ScanStart", ENDLESS), NO, YES, YES),
    "ScanStop": (call("ScanStop"), NO, YES, YES),
    "Write": (call("Write", NO_UID, ZERO, DATA, ZERO), NO, YES, YES),
    "WriteTag": (call("WriteTag", *ANY_TAG, ["UInt16", 0], ZERO, DATA, NO_KEY), NO, YES, YES),
    "write-class command": (native("SetField", ["Byte", 1]), NO, YES, YES),
    "write a read-only variable": (write(f"{READER}.Online", "Boolean", False), NO, FIXED, FIXED),
    "write to a type node": (write("ns=3;i=6099", "Boolean", True), NO, FIXED, FIXED),
    "write to the Server object": (write("i=2294", "Boolean", True), NO, FIXED, FIXED),
    "rename a node": (
        write(f"{READER}.FieldOn", "LocalizedText", "x", attribute="DisplayName"),
        *(NO, FIXED, FIXED),
    ),
    "AddNodes": (("addNode", {}), NO, NO, NO),
}
# For an admin alone, and only on a reader with allow_service.
SERVICE = {
    "service command": native("SetAddressMode", ["Byte", 0]),
    "LockTag": call("LockTag", *ANY_TAG, NO_KEY, ["Int32", 4], ["Int32", 2], FOUR, FOUR),
    "SetTagPassword": call("SetTagPassword", *ANY_TAG, ["Int32", 3], NO_KEY, DATA),
    "KillTag": call("KillTag", *ANY_TAG, DATA),
}


@pytest.mark.parametrize("allow_service", [True, False])
async def test_role_against_action(make_rig, node, subtests, allow_service):
    tables = {"opcua": {"listen": "127.0.0.1:0", "anonymous": "read"}, "users": user_tables()}
    rig = await make_rig("contrinet", "hf", tables=tables, reader={"allow_service": allow_service})
    await rig.place()
    certificate, options = node.certificate()
    TrustStore(rig.folder / "state").accept(certificate)
    options |= ENCRYPTED | {"url": f"opc.tcp://{rig.app.addresses['opcua']}", "password": PASSWORD}
    rows = {name: (row, NO, NO, YES if allow_service else NO) for name, row in SERVICE.items()}
    # Operate comes first, so that the mailbox has something to hide.
    for user, column in (("operate", 1), ("read", 0), (None, 0), ("admin", 2)):
        assert await node("connect", user=user, **options) == "Good"
        assert "Mailbox" in await node("browse", node=READER)
        for name, ((action, arguments), *expected) in (TABLE | rows).items():
            with subtests.test(name, user=user):
                assert await node(action, **arguments) == expected[column]
    await node("disconnect")


async def test_a_client_is_trusted_without_a_restart_and_picks_up_after_one(make_rig, node):
    address = f"127.0.0.1:{free_port()}"
    tables = {"opcua": {"listen": address}, "users": user_tables()}
    rig = await make_rig("contrinet", "hf", link="tcp", tables=tables, start=False)
    config, (certificate, options) = save_config(rig.folder, rig.tables), node.certificate()
    options |= ENCRYPTED | {"url": f"opc.tcp://{address}", "user": "read", "password": PASSWORD}

    async def sees_a_new_tag():
        rig.head.clear()
        rig.head.place(tag := rig.new_tag())
        await node.has_seen([tag.uid.hex().upper()])

    with Process(rig.folder, "run", config) as bridge:
        await bridge.prints("is running")
        assert await node("connect", **options) == "BadCertificateUntrusted"
        await bridge.prints(thumbprint := files.thumbprint(certificate))
        assert (await cli("trust", config, "--accept", thumbprint)).returncode == 0
        assert await node("connect", retry=True, **options) == "Good"
        assert await node("subscribe", node=f"{READER}.Tag.Uid") == "Good"
        await sees_a_new_tag()
    with Process(rig.folder, "run", config) as bridge:  # The first was killed.
        await bridge.prints("is running")
        await sees_a_new_tag()
        assert await bridge.terminate() == 0  # With its client still there.
        assert "Traceback" not in bridge.output
