"""The namespaces and NodeIds that clients store, and that therefore never change."""

from asyncua import ua

DI, AUTO_ID, TYPES, READERS = 2, 3, 4, 5
URIS = {
    DI: "http://opcfoundation.org/UA/DI/",
    AUTO_ID: "http://opcfoundation.org/UA/AutoID/",
    TYPES: "urn:rfid-bridge:types",
    READERS: "urn:rfid-bridge:readers",
}
BRIDGE = "Bridge"


def node_id(identifier: int | str, namespace: int = 0) -> ua.NodeId:
    return ua.NodeId(identifier, namespace)


def member_id(owner: str, path: str = "") -> ua.NodeId:
    """A reader or the bridge, or one of its members."""
    return node_id(f"{owner}.{path}" if path else owner, READERS)


def owner_and_path(node: ua.NodeId) -> tuple[str, str]:
    """The reverse of `member_id`; two empty strings for any other NodeId."""
    if node.NamespaceIndex != READERS or not isinstance(node.Identifier, str):
        return "", ""
    owner, _, path = node.Identifier.partition(".")
    return owner, path


OBJECTS = node_id(ua.ObjectIds.ObjectsFolder)
SERVER = node_id(ua.ObjectIds.Server)
ORGANIZES = node_id(ua.ObjectIds.Organizes)
HAS_COMPONENT = node_id(ua.ObjectIds.HasComponent)
HAS_ENCODING = node_id(ua.ObjectIds.HasEncoding)
HAS_MODELLING_RULE = node_id(ua.ObjectIds.HasModellingRule)
HAS_NOTIFIER = node_id(ua.ObjectIds.HasNotifier)
HAS_PROPERTY = node_id(ua.ObjectIds.HasProperty)
HAS_SUBTYPE = node_id(ua.ObjectIds.HasSubtype)
HAS_TYPE_DEFINITION = node_id(ua.ObjectIds.HasTypeDefinition)

DEVICE_SET = node_id(5001, DI)
FUNCTIONAL_GROUP_TYPE = node_id(1005, DI)
READER_TYPE = node_id("ReaderType", TYPES)
BRIDGE_TYPE = node_id("BridgeType", TYPES)
