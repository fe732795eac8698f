"""Caddy and nginx, with the files in deploy/, in front of the portal."""

import socket
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
import requests

from tests.live import DEMO_PASSWORD, LivePortal, eventually, free_port
from tests.services.programs import DEPLOY, adapted, certificate, running

CADDY = """{{
    admin off
    skip_install_trust
    auto_https disable_redirects
    default_bind 127.0.0.1
    local_certs
}}
import {}
"""
NGINX = """daemon off; master_process off; pid nginx.pid; error_log stderr; events {{}}
http {{
    access_log off;
    client_body_temp_path body; proxy_temp_path proxy;
    fastcgi_temp_path f; uwsgi_temp_path u; scgi_temp_path s;
    {}
}}"""


@pytest.fixture(scope="module")
def behind(tmp_path_factory, seeds):
    """A portal whose public address is a proxy's."""
    address = f"https://localhost:{free_port()}"
    with LivePortal(tmp_path_factory.mktemp("behind"), PORTAL_URL=address) as portal:
        portal.address, portal.proxy_port = address, int(address.rpartition(":")[2])
        yield seeds.plant("demo", portal).start("--demo")


def browser(trusting):
    session = requests.Session()
    session.trust_env, session.verify = False, str(trusting)
    return session


def caddy(behind, folder, upstream):
    (folder / "Caddyfile").write_text(CADDY.format(DEPLOY / "Caddyfile"))
    where = {"PORTAL_HOST": behind.address, "PORTAL_UPSTREAM": f"127.0.0.1:{upstream}"}
    with running("caddy", "run", port=behind.proxy_port, folder=folder, **where):
        eventually(lambda: list(folder.rglob("localhost.crt")))
        time.sleep(0.3)
        yield next(folder.rglob("root.crt"))


def nginx(behind, folder, upstream):
    public, key = certificate(folder)
    here = {
        "listen 80": f"listen 127.0.0.1:{free_port()}",
        "listen 443": f"listen 127.0.0.1:{behind.proxy_port}",
        "pvu.telco.example": "localhost",
        "/etc/ssl/pvu/fullchain.pem": public,
        "/etc/ssl/pvu/key.pem": key,
        "127.0.0.1:8000": f"127.0.0.1:{upstream}",
    }
    (folder / "nginx.conf").write_text(NGINX.format(adapted("nginx.conf", here)))
    options = ["-p", folder, "-c", "nginx.conf", "-e", "stderr"]
    with running("nginx", *options, port=behind.proxy_port, folder=folder):
        yield public


@pytest.fixture(params=[caddy, nginx])
def session(request, behind, tmp_path):
    for authority in request.param(behind, tmp_path, behind.port):
        with browser(authority) as opened:
            yield opened


def post(session, url, fields, files=None):
    session.get(url)
    fields |= {"csrfmiddlewaretoken": session.cookies["csrftoken"]}
    return session.post(url, fields, files=files, headers={"Referer": url})


def sign_in(session, behind):
    fields = {"login": "filer@carrier-a.example", "password": DEMO_PASSWORD}
    return post(session, f"{behind.address}/accounts/login/", fields)


def test_a_person_signs_in(session, behind):
    assert "Your factors" in sign_in(session, behind).text


def test_a_file_of_30_mb_is_taken(session, behind):
    url = f"{sign_in(session, behind).url}evidence/"
    files = {"uploads": ("large.txt", b"Made up\n" * 4_000_000)}
    assert "30.5\xa0MB" in post(session, url, {"way": "document"}, files).text


def test_the_portal_sees_the_host_that_was_asked_for(session, behind):
    assert session.get(f"{behind.address}/help/", headers={"Host": "localhost"}).ok
    assert session.get(f"{behind.address}/help/").url.startswith(behind.address)
    other = session.get(f"{behind.address}/help/", headers={"Host": "other.example"})
    assert "Help for carriers" not in other.text or not other.ok


def test_serve_leaves_no_connection_open_for_a_proxy_to_reuse(behind):
    with socket.create_connection(("127.0.0.1", behind.port)) as connection:
        connection.sendall(b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n")
        assert b"connection: close" in connection.recv(9999).lower()


@pytest.fixture
def closing_gunicorn(behind):
    """One that closes a connection after an idle second, as it does after two by default."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        options = f"-b fd://{listener.fileno()} --threads 250 --keep-alive 1 --no-control-socket"
        command = [sys.executable, "-m", "gunicorn", "portal.wsgi", *options.split()]
        process = subprocess.Popen(command, env=behind.environment, pass_fds=[listener.fileno()])
        yield listener.getsockname()[1]
        process.terminate()
        process.wait(60)


def test_caddy_gives_no_502_in_1000_spaced_requests(behind, tmp_path, closing_gunicorn):
    """Posts, which Caddy cannot send again, each arriving at about the end of the idle second."""
    for authority in caddy(behind, tmp_path, closing_gunicorn):
        sessions, statuses = [browser(authority) for _ in range(50)], Counter()

        def send(session):
            return session.post(f"{behind.address}/api/v1/filings", json={}).status_code

        with ThreadPoolExecutor(len(sessions)) as pool:
            for step in range(20):
                statuses.update(pool.map(send, sessions))
                time.sleep(0.85 + step / 100)
    assert statuses == {401: 1000}
