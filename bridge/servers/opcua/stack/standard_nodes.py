"""Namespace 0, from asyncua's declarations, with each node built only when it is first used.

asyncua builds all 6,000 at the start, which takes ten times as long, and few are ever looked at.
"""

import sys
from collections import defaultdict
from functools import cache, cached_property
from importlib import import_module

from asyncua import ua
from asyncua.server.address_space import AttributeValue, NodeData, NodeManagementService
from asyncua.ua import AttributeIds, ObjectIds, StatusCodes, VariantType

from bridge.servers.opcua.stack.attributes import WRITE_BITS
from bridge.servers.opcua.stack.codec import status

DECLARATIONS = "asyncua.server.standard_address_space.standard_address_space_services"
SERVED_METHODS = (ObjectIds.Server_GetMonitoredItems, ObjectIds.Server_ResendData)
NOT_SERVED = (
    ObjectIds.Aliases,
    ObjectIds.DefaultHAConfiguration,
    ObjectIds.DefaultHEConfiguration,
    ObjectIds.Dictionaries,
    ObjectIds.Locations,
    ObjectIds.OPCUANamespaceMetadata_DefaultAccessRestrictions,
    ObjectIds.OPCUANamespaceMetadata_DefaultRolePermissions,
    ObjectIds.OPCUANamespaceMetadata_DefaultUserRolePermissions,
    ObjectIds.PublishSubscribe,
    ObjectIds.Quantities,
    ObjectIds.Resources,
    ObjectIds.ServerConfiguration,
    ObjectIds.ServerLog,
    ObjectIds.Server_EstimatedReturnTime,
    ObjectIds.Server_LocalTime,
    ObjectIds.Server_RequestServerStateChange,
    ObjectIds.Server_ServerCapabilities_ConformanceUnits,
    ObjectIds.Server_ServerCapabilities_MaxSelectClauseParameters,
    ObjectIds.Server_ServerCapabilities_MaxWhereClauseParameters,
    ObjectIds.Server_ServerCapabilities_RoleSet,
    ObjectIds.Server_ServerDiagnostics_SamplingIntervalDiagnosticsArray,
    ObjectIds.Server_ServerRedundancy_RedundantServerArray,
    ObjectIds.Server_SetSubscriptionDurable,
    ObjectIds.Server_UrisVersion,
)
"""Optional parts, with all below them, that would promise what this server does not do."""
_FILLED_BY_ASYNCUA = (
    ObjectIds.Server_ServerArray,
    ObjectIds.Server_NamespaceArray,
    ObjectIds.Server_ServerStatus,
)
"""It reads them first."""

Link = tuple[int, bool, int]
"""The reference's type, whether it points forward, and its target."""


class Catalogue:
    """Stands in for the server while asyncua's generated code declares the nodes."""

    def __init__(self) -> None:
        self.nodes: dict[int, ua.AddNodesItem] = {}
        self.links: dict[int, list[Link]] = defaultdict(list)

    def add_nodes(self, items: list[ua.AddNodesItem]) -> None:
        for item in items:
            number = item.RequestedNewNodeId.Identifier
            self.nodes[number] = item
            if parent := item.ParentNodeId.Identifier:
                self.links[parent].append((item.ReferenceTypeId.Identifier, True, number))
                self.links[number].append((item.ReferenceTypeId.Identifier, False, parent))
            if definition := item.TypeDefinition.Identifier:
                self.links[number].append((ObjectIds.HasTypeDefinition, True, definition))

    def add_references(self, items: list[ua.AddReferencesItem]) -> None:
        for item in items:
            link = item.ReferenceTypeId.Identifier, item.IsForward, item.TargetNodeId.Identifier
            self.links[item.SourceNodeId.Identifier].append(link)

    def remove(self, number: int) -> None:
        del self.nodes[number]
        for _, _, target in self.links[number]:
            if target in self.nodes and self.nodes[target].ParentNodeId.Identifier == number:
                self.remove(target)

    def describe(self, link: Link) -> ua.ReferenceDescription:
        kind, forward, number = link
        target = self.nodes[number]
        return ua.ReferenceDescription(
            ReferenceTypeId=self.nodes[kind].RequestedNewNodeId,
            IsForward=forward,
            NodeId=target.RequestedNewNodeId,
            BrowseName=target.BrowseName,
            DisplayName=target.NodeAttributes.DisplayName,
            NodeClass=target.NodeClass,
            TypeDefinition=target.TypeDefinition,
        )


@cache
def _catalogue() -> Catalogue:
    """Never changed afterwards, so all servers of a process share it."""
    catalogue = Catalogue()
    import_module(DECLARATIONS).create_standard_address_space_Services(catalogue)
    for number in NOT_SERVED:
        catalogue.remove(number)
    package = DECLARATIONS.rpartition(".")[0]
    for name in [name for name in list(sys.modules) if name.startswith(DECLARATIONS)]:
        del sys.modules[name]  # Ten megabytes of code that has done its work.
        vars(sys.modules[package]).pop(name.removeprefix(f"{package}."), None)
    return catalogue


class StandardNode(NodeData):  # type: ignore[misc]
    def __init__(self, item: ua.AddNodesItem, builder: NodeManagementService) -> None:
        self.nodeid, self.call = item.RequestedNewNodeId, None
        self._item, self._builder = item, builder

    @cached_property
    def attributes(self) -> dict[AttributeIds, AttributeValue]:
        built = NodeData(self.nodeid)
        self._builder._add_node_attributes(built, self._item, add_timestamps=False)
        attributes: dict[AttributeIds, AttributeValue] = built.attributes
        if level := attributes.get(AttributeIds.AccessLevel):
            read_only = level.value.Value.Value & ~WRITE_BITS
            level.value = ua.DataValue(ua.Variant(read_only, VariantType.Byte))
        if executable := attributes.get(AttributeIds.Executable):
            executable.value = ua.DataValue(ua.Variant(self.nodeid.Identifier in SERVED_METHODS))
        self._fill_nulls(attributes)
        return attributes

    def _fill_nulls(self, attributes: dict[AttributeIds, AttributeValue]) -> None:
        """asyncua answers Good and null wherever it has nothing."""
        item, number = self._item, self.nodeid.Identifier
        # Clients know these types. Given definitions, asyncua's would make their classes anew.
        attributes.pop(AttributeIds.DataTypeDefinition, None)
        value = attributes.get(AttributeIds.Value)
        if not value or value.value.Value.Value is not None or number in _FILLED_BY_ASYNCUA:
            return
        if item.NodeClass == ua.NodeClass.VariableType:
            del attributes[AttributeIds.Value]
        elif ua.ObjectIdNames[number].startswith("Server_ServerDiagnostics_"):  # They are off.
            value.value = ua.DataValue(StatusCode=status(StatusCodes.BadNotReadable))
        elif all(kind != ObjectIds.HasModellingRule for kind, _, _ in _catalogue().links[number]):
            value.value = ua.DataValue(StatusCode=status(StatusCodes.BadNoValue))

    @cached_property
    def references(self) -> list[ua.ReferenceDescription]:
        catalogue = _catalogue()
        links = dict.fromkeys(catalogue.links.get(self.nodeid.Identifier, ()))
        return [catalogue.describe(link) for link in links if link[2] in catalogue.nodes]


def add_standard_nodes(builder: NodeManagementService) -> None:
    for item in _catalogue().nodes.values():
        builder._aspace[item.RequestedNewNodeId] = StandardNode(item, builder)
