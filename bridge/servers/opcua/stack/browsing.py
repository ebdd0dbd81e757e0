"""Browse, BrowseNext and TranslateBrowsePathsToNodeIds."""

import secrets
from collections.abc import Iterable
from typing import NamedTuple

from asyncua import ua
from asyncua.server.address_space import AddressSpace
from asyncua.ua import BrowseDirection, StatusCodes, uaerrors

from bridge.servers.opcua.stack import limits
from bridge.servers.opcua.stack.codec import status

HAS_SUBTYPE = ua.NodeId(ua.ObjectIds.HasSubtype)
WHOLE_PATH = 0xFFFF_FFFF
MAX_PATH_LENGTH = 64


class Place(NamedTuple):
    """Where a browse goes on. Clients cannot change the nodes, so an index is enough."""

    wish: ua.BrowseDescription
    page: int
    start: int = 0


class Browser:
    def __init__(self, space: AddressSpace) -> None:
        self._space = space
        # asyncua walks the type tree again for every single reference.
        self._families: dict[ua.NodeId, set[ua.NodeId]] = {}

    def browse(
        self, wish: ua.BrowseParameters, points: dict[bytes, Place]
    ) -> list[ua.BrowseResult]:
        if not wish.View.ViewId.is_null():
            raise uaerrors.BadViewIdUnknown
        page = wish.RequestedMaxReferencesPerNode or limits.REFERENCES_PER_RESPONSE
        nodes = limits.operations(wish.NodesToBrowse)
        return self._pages([Place(each, page) for each in nodes], points)

    def browse_next(
        self, wish: ua.BrowseNextParameters, points: dict[bytes, Place]
    ) -> list[ua.BrowseResult]:
        places = [points.pop(each, None) for each in limits.operations(wish.ContinuationPoints)]
        if wish.ReleaseContinuationPoints:
            unknown = StatusCodes.BadContinuationPointInvalid
            return [ua.BrowseResult(status() if each else status(unknown)) for each in places]
        return self._pages(places, points)

    def translate(self, path: ua.BrowsePath) -> ua.BrowsePathResult:
        steps = path.RelativePath.Elements
        if path.StartingNode not in self._space:
            return ua.BrowsePathResult(status(StatusCodes.BadNodeIdUnknown))
        if not steps:
            return ua.BrowsePathResult(status(StatusCodes.BadNothingToDo))
        if len(steps) > MAX_PATH_LENGTH:
            return ua.BrowsePathResult(status(StatusCodes.BadQueryTooComplex))
        if not all(step.TargetName.Name for step in steps):
            return ua.BrowsePathResult(status(StatusCodes.BadBrowseNameInvalid))
        nodes = [path.StartingNode]
        for step in steps:
            nodes = list(dict.fromkeys(self._follow(nodes, step)))
        targets = [ua.BrowsePathTarget(node, WHOLE_PATH) for node in nodes]
        return ua.BrowsePathResult(status() if nodes else status(StatusCodes.BadNoMatch), targets)

    def _follow(self, nodes: list[ua.NodeId], step: ua.RelativePathElement) -> Iterable[ua.NodeId]:
        kinds = self._kinds(step.ReferenceTypeId, step.IncludeSubtypes)
        return (
            reference.NodeId
            for node in nodes
            if node in self._space
            for reference in self._space[node].references
            if reference.BrowseName == step.TargetName
            and reference.IsForward != step.IsInverse
            and (kinds is None or reference.ReferenceTypeId in kinds)
        )

    def _pages(
        self, places: Iterable[Place | None], points: dict[bytes, Place]
    ) -> list[ua.BrowseResult]:
        results, room, spare_points = [], limits.REFERENCES_PER_RESPONSE, limits.CONTINUATION_POINTS
        for place in places:
            try:
                if not place:
                    raise uaerrors.BadContinuationPointInvalid
                if not room and not spare_points:
                    raise uaerrors.BadNoContinuationPoints
                found, end = self._references(place.wish), place.start + min(place.page, room)
                result = ua.BrowseResult(References=found[place.start : end])
                room -= len(result.References)
                if end < len(found):
                    if not spare_points:
                        raise uaerrors.BadNoContinuationPoints
                    result.ContinuationPoint = _remember(place._replace(start=end), points)
                    spare_points -= 1
            except ua.UaStatusCodeError as error:
                result = ua.BrowseResult(status(error.code))
            results.append(result)
        return results

    def _references(self, wish: ua.BrowseDescription) -> list[ua.ReferenceDescription]:
        if wish.NodeId not in self._space:
            raise uaerrors.BadNodeIdUnknown
        if wish.BrowseDirection == BrowseDirection.Invalid:
            raise uaerrors.BadBrowseDirectionInvalid
        if not wish.ReferenceTypeId.is_null() and not self._is_kind(wish.ReferenceTypeId):
            raise uaerrors.BadReferenceTypeIdInvalid
        kinds = self._kinds(wish.ReferenceTypeId, wish.IncludeSubtypes)
        both = wish.BrowseDirection == BrowseDirection.Both
        forward = wish.BrowseDirection == BrowseDirection.Forward
        return [
            reference
            for reference in self._space[wish.NodeId].references
            if (both or reference.IsForward == forward)
            and (kinds is None or reference.ReferenceTypeId in kinds)
            and (not wish.NodeClassMask or wish.NodeClassMask & reference.NodeClass)
        ]

    def _is_kind(self, node: ua.NodeId) -> bool:
        node_class = self._space.read_attribute_value(node, ua.AttributeIds.NodeClass)
        return bool(node_class.Value.Value == ua.NodeClass.ReferenceType)

    def _kinds(self, kind: ua.NodeId, subtypes: bool) -> set[ua.NodeId] | None:
        """The reference types that match, or None for all."""
        if kind.is_null():
            return None
        return self._family(kind) if subtypes and self._is_kind(kind) else {kind}

    def _family(self, kind: ua.NodeId) -> set[ua.NodeId]:
        if kind not in self._families:
            self._families[kind] = {kind}.union(
                *(
                    self._family(reference.NodeId)
                    for reference in self._space[kind].references
                    if reference.IsForward and reference.ReferenceTypeId == HAS_SUBTYPE
                )
            )
        return self._families[kind]


def _remember(place: Place, points: dict[bytes, Place]) -> bytes:
    if len(points) >= limits.CONTINUATION_POINTS:
        del points[next(iter(points))]
    name = secrets.token_bytes(16)
    points[name] = place
    return name
