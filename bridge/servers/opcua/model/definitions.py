"""Fields, in the structures from which clients learn methods and data types."""

from collections.abc import Sequence
from typing import Any

from asyncua import ua

from bridge.servers.opcua.model.names import HAS_ENCODING
from bridge.servers.opcua.model.nodes import ARRAY, Field, Graph, Node, supertype


def arguments(fields: Sequence[Field]) -> list[ua.Argument]:
    return [ua.Argument(**_common(field)) for field in fields]


def definition(graph: Graph, data_type: Node) -> ua.EnumDefinition | ua.StructureDefinition:
    """A structure's definition begins with its supertypes' fields, as its encoding does."""
    lineage = reversed(list(graph.lineage(data_type.id)))
    fields = [field for node in lineage for field in node.attributes.fields]
    if graph.variant_type(data_type.id) is ua.VariantType.Int32:
        return ua.EnumDefinition([_member(field) for field in fields])
    if data_type.attributes.is_union:
        kind = ua.StructureType.Union
    elif any(field.optional for field in fields):
        kind = ua.StructureType.StructureWithOptionalFields
    else:
        kind = ua.StructureType.Structure
    encodings = {graph[each].attributes.name.Name: each for each in data_type.targets(HAS_ENCODING)}
    members = [ua.StructureField(**_common(field), IsOptional=field.optional) for field in fields]
    return ua.StructureDefinition(encodings["Default Binary"], supertype(data_type), kind, members)


def _member(field: Field) -> ua.EnumField:
    return ua.EnumField(field.value, ua.LocalizedText(field.name), Name=field.name)


def _common(field: Field) -> dict[str, Any]:
    return {
        "Name": field.name,
        "DataType": field.data_type,
        "ValueRank": field.value_rank,
        "ArrayDimensions": [0] if field.value_rank == ARRAY else None,
        "Description": ua.LocalizedText(field.description or None),
    }
