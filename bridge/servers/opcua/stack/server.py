"""An asyncua server that hands every Write, Call and HistoryRead to the information model."""

import asyncio
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any

from asyncua import Server, ua
from asyncua.server.binary_server_asyncio import BinaryServer
from asyncua.server.internal_session import InternalSession

from bridge.config.servers import OpcUaConfig
from bridge.core.commands import Caller, Role
from bridge.servers.users import Users, anonymous_role


class Stack:
    server: Server
    on_write: Callable[[list[ua.WriteValue], Caller], Awaitable[list[ua.StatusCode]]]
    on_call: Callable[[ua.CallMethodRequest, Caller], Awaitable[ua.CallMethodResult]]
    on_history_read: Callable[
        [ua.HistoryReadParameters, Caller, ua.NodeId], Awaitable[list[ua.HistoryReadResult]]
    ]

    def __init__(
        self, config: OpcUaConfig, listening: socket.socket, users: Users, state_dir: Path
    ) -> None:
        self._listening = listening
        self._role = anonymous_role(config.anonymous) or Role.read
        self._hidden: set[ua.NodeId] = set()
        self._method_roles: dict[ua.NodeId, Role] = {}
        self._binary: BinaryServer | None = None

    @property
    def connection_count(self) -> int:
        return len(self._binary.clients) if self._binary else 0

    def hide_from_read_role(self, node_id: ua.NodeId) -> None:
        self._hidden.add(node_id)

    def require_role(self, method: ua.NodeId, role: Role) -> None:
        self._method_roles[method] = role

    async def init(self) -> None:
        self.server = server = Server()
        await server.init()
        await server.set_application_uri(f"urn:{socket.gethostname()}:rfid-bridge")
        server.set_security_policy([ua.SecurityPolicyType.NoSecurity])
        server.set_identity_tokens([ua.AnonymousIdentityToken])
        stack, iserver = self, server.iserver

        class Session(InternalSession):
            @property
            def caller(self) -> Caller:
                return Caller("opcua", self.name[0], stack._role)

            async def write(self, params: Any) -> Any:
                return await stack.on_write(params.NodesToWrite, self.caller)

            async def call(self, params: Any) -> Any:
                return [await stack.on_call(each, self.caller) for each in params]

            async def history_read(self, params: Any) -> Any:
                return await stack.on_history_read(params, self.caller, self.session_id)

        iserver.create_session = lambda name, **_: Session(  # type: ignore[method-assign,assignment,misc]
            iserver, iserver.aspace, iserver.subscription_service, name, external=True
        )

    async def start(self) -> None:
        server = self.server
        await server._setup_server_nodes()
        await server.iserver.start()
        self._binary = binary = BinaryServer(server.iserver, "", 0, server.limits)
        binary.set_policies(server._policies)
        loop = asyncio.get_running_loop()
        binary._server = await loop.create_server(binary._make_protocol, sock=self._listening)

    async def stop(self) -> None:
        if self._binary:
            await self._binary.stop()
            await self.server.iserver.stop()
