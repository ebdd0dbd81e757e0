"""Reads the files under nodesets/, which use a small part of NodeSet2 XML.

asyncua's importer takes seconds, drops inherited fields and fills a process-wide registry.
"""

import re
from collections.abc import Callable
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, parse

from asyncua import ua

import bridge
from bridge.servers.opcua.model.names import URIS, node_id
from bridge.servers.opcua.model.nodes import READ, SCALAR, Attributes, Field, Node, Reference

FILES = ("di-subset.NodeSet2.xml", "autoid-subset.NodeSet2.xml", "rfid-bridge.NodeSet2.xml")
_NODE_ID = re.compile(r"(?:ns=(\d+);)?([is])=(.+)")
_SCALARS: dict[str, Callable[[str], Any]] = {
    "Boolean": lambda text: text == "true",
    "DateTime": datetime.fromisoformat,
    "Int32": int,
    "String": str,
}


def folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(bridge.__file__).parent
    installed = package / "nodesets"
    return installed if installed.is_dir() else package.parent / "nodesets"


@cache
def declared_nodes() -> tuple[Node, ...]:
    return tuple(node for name in FILES for node in _File(folder() / name).nodes)


class _File:
    def __init__(self, path: Path) -> None:
        root = parse(path).getroot()
        indexes = {uri: index for index, uri in URIS.items()}
        uris = root.iterfind("{*}NamespaceUris/*")
        self._namespaces = [0, *(indexes[uri.text or ""] for uri in uris)]
        self._aliases = {each.get("Alias"): each.text for each in root.iterfind("{*}Aliases/*")}
        self.nodes = [self._node(each) for each in root if "NodeId" in each.attrib]

    def _node(self, element: Element) -> Node:
        node_class = ua.NodeClass[_tag(element).removeprefix("UA")]
        index, name = re.findall(r"(?:(\d+):)?(.+)", element.attrib["BrowseName"])[0]
        is_variable = node_class is ua.NodeClass.Variable
        fields = [self._field(each) for each in element.iterfind("{*}Definition/*")]
        fields += map(self._argument, element.iterfind(".//{*}Argument"))
        attributes = Attributes(
            node_class,
            ua.QualifiedName(name, self._namespaces[int(index or 0)]),
            element.findtext("{*}Description", ""),
            self._id(element.get("DataType")),
            int(element.get("ValueRank", SCALAR)),
            int(element.get("AccessLevel", READ) if is_variable else 0),
            element.get("IsAbstract") == "true",
            element.find("{*}Definition[@IsUnion='true']") is not None,
            tuple(fields),
        )
        references = [
            Reference(
                self._id(each.get("ReferenceType")),
                self._id(each.text),
                each.get("IsForward") != "false",
            )
            for each in element.iterfind("{*}References/*")
        ]
        value = element.find("{*}Value/*")
        constant = None if value is None or fields else _value(value)
        return Node(self._id(element.get("NodeId")), attributes, references, constant)

    def _field(self, element: Element) -> Field:
        value = element.get("Value")
        return Field(
            element.attrib["Name"],
            self._id(element.get("DataType")),
            value_rank=int(element.get("ValueRank", SCALAR)),
            optional=element.get("IsOptional") == "true",
            value=None if value is None else int(value),
        )

    def _argument(self, element: Element) -> Field:
        return Field(
            element.findtext("{*}Name", ""),
            self._id(element.findtext("{*}DataType/{*}Identifier")),
            element.findtext("{*}Description/{*}Text", ""),
            int(element.findtext("{*}ValueRank", SCALAR)),
        )

    def _id(self, text: str | None) -> ua.NodeId:
        """A missing DataType means BaseDataType."""
        index, kind, identifier = _NODE_ID.findall(self._aliases.get(text) or text or "i=24")[0]
        namespace = self._namespaces[int(index or 0)]
        return node_id(int(identifier) if kind == "i" else identifier, namespace)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _value(element: Element) -> Any:
    tag = _tag(element)
    if tag.startswith("ListOf"):
        return [_value(each) for each in element]
    if tag == "LocalizedText":
        return element.findtext("{*}Text", "")
    if tag == "ExtensionObject":
        number = int(element.findtext(".//{*}EnumValueType/{*}Value", ""))
        name = element.findtext(".//{*}DisplayName/{*}Text")
        return ua.EnumValueType(number, ua.LocalizedText(name))
    return _SCALARS[tag](element.text or "")
