"""TLS between `serve` and `connect`, on loopback."""

import datetime
import hashlib
import ipaddress
import json
import ssl
import sys

import numpy as np
import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from sidelong.network.certificates import server_identity
from sidelong.network.link import Link
from sidelong.network.server import Server
from sidelong.network.sockets import Trust
from tests.commands import loaded, picture, refusal, saved, sidelong
from tests.served import Relay, Served

TOKEN = "correct-horse-battery"
PEM = serialization.Encoding.PEM


def issued(folder, name, signer=None, password=None):
    """An authority, or a certificate for 127.0.0.1 that `signer` signs. It writes NAME.crt and NAME.key."""
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.datetime.now(datetime.UTC)
    subject = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, name)])
    issuer, issuer_key = signer or (subject, key)
    day, is_authority = datetime.timedelta(1), not signer
    made = x509.CertificateBuilder(issuer, subject, key.public_key(), 1, now - day, now + day)
    for extension, is_critical in (
        (x509.BasicConstraints(is_authority, None), True),
        (x509.KeyUsage(True, False, False, False, False, is_authority, False, False, False), True),
        (x509.SubjectKeyIdentifier.from_public_key(key.public_key()), False),
        (x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key()), False),
        (x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address("127.0.0.1"))]), False),
    ):
        made = made.add_extension(extension, is_critical)
    (folder / f"{name}.crt").write_bytes(made.sign(issuer_key, hashes.SHA256()).public_bytes(PEM))
    lock = serialization.BestAvailableEncryption(password) if password else serialization.NoEncryption()
    (folder / f"{name}.key").write_bytes(key.private_bytes(PEM, serialization.PrivateFormat.PKCS8, lock))
    return subject, key


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tls")
    saved(folder / "in.png", picture(160, 120))
    issued(folder, "server", issued(folder, "authority"))
    issued(folder, "other")
    issued(folder, "locked", password=b"secret")
    return folder


@pytest.fixture(scope="module")
def served(shared_gpu, home):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SIDELONG_CONFIG_DIR", str(home / "config"))
        server = Served(home / "in.png", "--preset", "off", "--tls", "--token", TOKEN)
    with server:
        server.fingerprint = server.log[-2].split()[-1]
        yield server
    assert not server.count("Traceback")


def test_a_pinned_server_sends_the_picture_and_the_token_never_shows(served, home, tmp_path):
    flags = ("--token", TOKEN, "--fingerprint", served.fingerprint, "--frames", 4)
    with Relay(served.port, cut_at=100_000, lossless=True) as relay:
        sidelong("connect", relay.address, *flags, "-o", tmp_path / "a.png", "--stats", tmp_path / "a.json")
    assert np.array_equal(loaded(tmp_path / "a.png"), loaded(home / "in.png"))
    assert len(relay.seen_up) > 500 and TOKEN.encode() not in relay.seen_up
    network = json.loads((tmp_path / "a.json").read_bytes())["network"]
    assert network["reconnections"] == 1
    assert network["wire_bytes_received"] == pytest.approx(relay.bytes_down, abs=100)


def test_the_certificate_is_made_once_for_its_owner_alone(served, home, monkeypatch):
    monkeypatch.setenv("SIDELONG_CONFIG_DIR", str(home / "config"))
    (kept,) = (home / "config").iterdir()
    shown = ssl.PEM_cert_to_DER_cert(ssl.get_server_certificate(("127.0.0.1", served.port)))
    assert server_identity(None, None).fingerprint == served.fingerprint == hashlib.sha256(shown).hexdigest()
    assert sys.platform == "win32" or kept.stat().st_mode & 0o077 == 0


def test_an_unknown_server_is_sent_no_request(served, home):
    before, client = served.count("connected"), ("connect", "--headless", "--token", TOKEN)
    assert "another certificate" in refusal(*client, served.address, "--fingerprint", "ab" * 32)
    assert "--fingerprint" in refusal(*client, f"wss://{served.address}")
    assert "not trusted" in refusal(*client, served.address, "--trust", home / "authority.crt")
    assert "--fingerprint" in sidelong(*client, served.address, "--timeout-s", 0, status=2).err
    assert served.count("connected") == before


@pytest.mark.slow
def test_the_users_certificate_is_checked_by_its_authority_and_name(gpu, home):
    with Served(
        home / "in.png", "--certificate", home / "server.crt", "--key", home / "server.key"
    ) as server:
        client, trust = ("connect", "--headless"), ("--trust", home / "authority.crt")
        assert "1 frame" in sidelong(*client, server.address, *trust).out
        assert "not trusted" in refusal(*client, f"localhost:{server.port}", *trust)
        assert "not trusted" in refusal(*client, server.address, "--trust", home / "other.crt")
        digest = hashlib.sha256(ssl.PEM_cert_to_DER_cert((home / "server.crt").read_text("ascii"))).digest()
        sidelong(*client, server.address, "--fingerprint", f"sha256 Fingerprint={digest.hex(':').upper()}")


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("serve hall --certificate in.png", "no PEM certificate"),
        ("serve hall --certificate absent.crt", "absent.crt"),
        ("serve hall --certificate server.crt", "--key"),
        ("serve hall --certificate server.crt --key other.key", "mismatch"),
        ("serve hall --certificate locked.crt --key locked.key", "password"),
        ("serve hall --key server.key", "--certificate"),
        ("connect 1 --headless --fingerprint abc", "64 hex"),
        ("connect 1 --headless --fingerprint=", "empty"),
        ("connect 1 --headless --trust in.png", "PEM"),
    ],
)
def test_a_mistake_is_refused_before_any_socket_opens(flags, cause, home, monkeypatch):
    monkeypatch.chdir(home)
    monkeypatch.setattr(Server, "listen", None)
    monkeypatch.setattr(Link, "receive", None)
    assert cause in refusal(*flags.split())


@pytest.mark.parametrize(("host", "warns"), [("192.0.2.1", True), ("127.0.0.1", False), ("localhost", False)])
def test_both_ends_warn_of_clear_text_off_loopback(gpu, home, host, warns, monkeypatch, capsys):
    """No socket is opened: a link dials only when it is asked for a frame, and listening is replaced."""

    async def listen(*_):
        pass

    monkeypatch.setattr(Server, "listen", listen)
    serve = ("serve", home / "in.png", "--host", host, "--token", TOKEN)
    assert ("without TLS" in sidelong(*serve).err) == warns
    assert not sidelong(*serve, "--certificate", home / "server.crt", "--key", home / "server.key").err
    for trust in (None, Trust("ab" * 32)):
        Link(host, TOKEN, False, 1, 0, trust).close()
        assert ("without TLS" in capsys.readouterr().err) == (warns and not trust)
