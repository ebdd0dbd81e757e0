"""Creates, activates and ends sessions, and keeps each to its owner."""

import logging
import secrets
from collections.abc import Callable, Iterable, Iterator
from time import monotonic

from asyncua import ua
from asyncua.ua import StatusCodes, uaerrors
from cryptography.exceptions import InvalidSignature

from bridge.servers.opcua.stack import limits
from bridge.servers.opcua.stack.admission import Admission
from bridge.servers.opcua.stack.channel import Channel
from bridge.servers.opcua.stack.codec import status
from bridge.servers.opcua.stack.files import der
from bridge.servers.opcua.stack.request import Request
from bridge.servers.opcua.stack.session import NONCE_BYTES, Session

log = logging.getLogger(__name__)

DEFAULT_TIMEOUT_MS = 60_000


class Sessions:
    def __init__(self, admission: Admission, on_closed: Callable[[ua.NodeId], None]) -> None:
        self._admission = admission
        self._on_closed = on_closed
        self._by_token: dict[ua.NodeId, Session] = {}
        self._ended: list[Session] = []
        """Those that have left subscriptions behind, for a later session to take over."""

    def __iter__(self) -> Iterator[Session]:
        return iter(list(self._by_token.values()))

    def owners(self) -> list[Session]:
        """All that may have subscriptions."""
        return [*self._ended, *self]

    def of(self, request: Request) -> Session:
        """A token counts only on its session's channel."""
        session = self._by_token.get(request.header.AuthenticationToken)
        if not session:
            raise uaerrors.BadSessionIdInvalid
        if session.channel is not request.channel:
            raise uaerrors.BadSecureChannelIdInvalid
        session.used_at = monotonic()
        if wish := session.max_response_bytes:
            request.max_response_bytes = min(request.max_response_bytes, wish)
        return session

    async def create(self, request: Request) -> ua.CreateSessionResponse:
        channel, wish = request.channel, request.parameters
        await self._admission.check_channel(channel, wish.ClientDescription.ApplicationUri or "")
        signature = _sign_for_client(channel, wish)
        self._make_room()
        wanted_ms = wish.RequestedSessionTimeout or DEFAULT_TIMEOUT_MS
        timeout_s = limits.seconds_within(wanted_ms, limits.SESSION_TIMEOUT_S)
        session = Session(channel, timeout_s, wish.MaxResponseMessageSize, wish.ClientDescription)
        self._by_token[session.token] = session
        result = ua.CreateSessionResult(
            SessionId=session.id,
            AuthenticationToken=session.token,
            RevisedSessionTimeout=round(timeout_s * 1000),
            ServerNonce=session.nonce,
            ServerCertificate=channel.identity.der,
            ServerEndpoints=self._admission.endpoints.descriptions(channel.url(wish.EndpointUrl)),
            ServerSignature=signature,
            MaxRequestMessageSize=limits.REQUEST_BYTES,
        )
        return ua.CreateSessionResponse(Parameters=result)

    async def activate(self, request: Request) -> ua.ActivateSessionResponse:
        channel, wish = request.channel, request.parameters
        session = self._by_token.get(request.header.AuthenticationToken)
        channel.came_back |= not session or session.channel is not channel
        if not session:
            raise uaerrors.BadSessionIdInvalid
        if moving := session.channel is not channel:
            alike = (session.security, session.certificate) == (
                channel.security,
                channel.certificate,
            )
            if not session.activated or not alike:
                raise uaerrors.BadSecurityChecksFailed
            await self._admission.check_channel(channel, session.uri, returning=True)
        _verify_client(channel, session.nonce, wish.ClientSignature)
        account = self._admission.account(getattr(wish.UserIdentityToken, "UserName", None))
        user, role = await self._admission.identify(channel, wish.UserIdentityToken, session.nonce)
        if account != self._admission.account(user):  # A reload has come in between.
            raise uaerrors.BadUserAccessDenied
        if session.token not in self._by_token or channel.closed:
            raise uaerrors.BadSessionClosed
        if (moving or session.channel is not channel) and user != session.user:
            raise uaerrors.BadUserAccessDenied
        if session.channel is not channel:
            self._detach(session)
            session.publisher.catching_up.resumed(session.publisher.subscriptions)
        session.channel, session.address = channel, channel.address
        session.activated, session.user, session.role = True, user, role
        session.account = account
        session.nonce, session.used_at = secrets.token_bytes(NONCE_BYTES), monotonic()
        session.publisher.show_to(role)
        channel.without_session_since = None
        log.debug("OPC UA: %s has the role %s", session.caller.who, role.name)
        results = [status() for _ in wish.ClientSoftwareCertificates]
        return ua.ActivateSessionResponse(
            Parameters=ua.ActivateSessionResult(session.nonce, results)
        )

    def close(self, session: Session, *, keep_subscriptions: bool = False) -> None:
        if self._by_token.pop(session.token, None):
            self._detach(session, StatusCodes.BadSessionClosed)
            self._ended.append(session)
            self._on_closed(session.id)
        if not (keep_subscriptions and session.publisher.subscriptions):
            session.publisher.close()
            self._ended.remove(session)

    def channel_lost(self, channel: Channel) -> None:
        """Sessions stay until they time out, so that a client misses nothing in a short gap."""
        for session in self:
            if session.channel is channel and session.activated:
                session.detach()
            elif session.channel is channel:
                self.close(session)

    def expire(self) -> None:
        self._ended = [session for session in self._ended if session.publisher.subscriptions]
        for session in self:
            if session.cancellable:  # Its client waits for us.
                session.used_at = monotonic()
            elif monotonic() - session.used_at > session.timeout_s:
                self.close(session, keep_subscriptions=True)
        self._limit_what_is_left_behind()

    def _limit_what_is_left_behind(self) -> None:
        """A client that keeps crashing leaves queues that fill for up to an hour, each time."""
        held = sum(session.publisher.held for session in self._ended)
        while held > limits.NOTIFICATIONS_WITHOUT_SESSION and len(self._ended) > 1:
            held -= self._ended[0].publisher.held
            log.warning("OPC UA: ended the subscriptions of a client that is gone, to save memory")
            self.close(self._ended[0])

    def evict_abandoned(self, among: Iterable[Session]) -> bool:
        """Makes room, so that a client that keeps crashing locks nobody out."""
        away = [session for session in among if not session.channel]
        if away:
            self.close(min(away, key=lambda s: (bool(s.publisher.subscriptions), s.used_at)))
        return bool(away)

    def _make_room(self) -> None:
        if len(self._by_token) < limits.SESSIONS:
            return
        # Clients that log in together must not push out each other, and clients that never log in
        # must not push out all users who are away.
        unproven = [session for session in self if not session.activated]
        if len(unproven) < limits.SESSIONS / 2 and self.evict_abandoned(self):
            return
        if not unproven:
            log.warning("OPC UA: refused a session beyond the limit of %d", limits.SESSIONS)
            raise uaerrors.BadTooManySessions
        self.close(unproven[0])

    def _detach(self, session: Session, code: int = StatusCodes.BadSecureChannelClosed) -> None:
        channel = session.channel
        session.detach(code)
        still_used = any(other.channel is channel and other.activated for other in self)
        if channel and session.activated and not still_used:
            channel.without_session_since = monotonic()


def _sign_for_client(channel: Channel, wish: ua.CreateSessionParameters) -> ua.SignatureData:
    if not channel.certificate:
        return ua.SignatureData()
    own = der(channel.certificate)
    if not (wish.ClientCertificate or b"").startswith(own):  # A chain may follow.
        raise uaerrors.BadSecurityChecksFailed
    if len(wish.ClientNonce or b"") < NONCE_BYTES:
        raise uaerrors.BadNonceInvalid
    signature = channel.policy.asymmetric_cryptography.signature(own + wish.ClientNonce)
    return ua.SignatureData(channel.policy.AsymmetricSignatureURI, signature)


def _verify_client(channel: Channel, nonce: bytes, proof: ua.SignatureData) -> None:
    policy = channel.policy
    try:
        policy.asymmetric_cryptography.verify(
            policy.host_certificate + nonce, proof.Signature or b""
        )
    except InvalidSignature:
        raise uaerrors.BadApplicationSignatureInvalid from None
