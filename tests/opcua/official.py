"""What npm installs in tests/node: an independent client, and the official NodeSets."""

import re
import shutil
from pathlib import Path
from xml.etree import ElementTree

import pytest

NODE_FOLDER = Path(__file__).parents[1] / "node"
_NODESETS = NODE_FOLDER / "node_modules" / "node-opcua-nodesets" / "nodesets"
OFFICIAL = _NODESETS / "Opc.Ua.Di.NodeSet2.xml", _NODESETS / "Opc.Ua.AutoID.NodeSet2.xml"
INDEXES = {
    "http://opcfoundation.org/UA/DI/": 2,
    "http://opcfoundation.org/UA/AutoID/": 3,
    "urn:rfid-bridge:types": 4,
    "urn:rfid-bridge:readers": 5,
}

needs_node_modules = pytest.mark.skipif(
    not (shutil.which("node") and _NODESETS.is_dir()),
    reason="needs node, and `npm install --prefix tests/node`",
)


def read_nodesets(*documents):
    """Each node's facts, by NodeId, with the bridge's namespace indexes.

    It shares no code with the bridge's own reader.
    """
    nodes = {}
    for document in documents:
        nodes |= _read(ElementTree.fromstring(document))
    for source, node in nodes.items():
        for kind, forward, target in list(node["references"]):
            if target in nodes:
                nodes[target]["references"].add((kind, not forward, source))
    return nodes


def _read(root):
    indexes = [0, *(INDEXES[uri.text] for uri in root.find("{*}NamespaceUris"))]
    aliases = {alias.get("Alias"): alias.text for alias in root.find("{*}Aliases")}

    def node_id(text):
        text = aliases.get(text, text or "i=24")
        return re.sub(r"^ns=(\d+)", lambda found: f"ns={indexes[int(found[1])]}", text)

    def facts(element):
        name = re.sub(
            r"^\d+(?=:)", lambda found: str(indexes[int(found[0])]), element.get("BrowseName")
        )
        return {
            "class": element.tag.partition("}UA")[2],
            "name": name,
            "abstract": element.get("IsAbstract", "false"),
            "data type": (node_id(element.get("DataType")), element.get("ValueRank", "-1")),
            "union": element.find("{*}Definition[@IsUnion='true']") is not None,
            "fields": [
                (
                    field.get("Name"),
                    node_id(field.get("DataType")),
                    field.get("ValueRank", "-1"),
                    field.get("IsOptional", "false"),
                    field.get("Value"),
                )
                for field in element.iterfind("{*}Definition/{*}Field")
            ],
            "arguments": [
                (
                    argument.findtext("{*}Name"),
                    node_id(argument.findtext("{*}DataType/{*}Identifier")),
                    argument.findtext("{*}ValueRank"),
                )
                for argument in element.iterfind(".//{*}Argument")
            ],
            "enumerated": [
                text.text
                for path in ("ListOfLocalizedText/*", "*/*/*/{*}EnumValueType/{*}DisplayName")
                for text in element.iterfind(f"{{*}}Value/{{*}}{path}/{{*}}Text")
            ],
            "references": {
                (
                    node_id(each.get("ReferenceType")),
                    each.get("IsForward") != "false",
                    node_id(each.text),
                )
                for each in element.iterfind("{*}References/*")
            },
        }

    return {node_id(each.get("NodeId")): facts(each) for each in root if each.get("NodeId")}
