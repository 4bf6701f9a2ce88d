"""Mail, WeCom, DingTalk and Feishu, against stand-ins. All is sent from this process, which can reach only loopback."""

import os
import socket
from urllib.parse import urlsplit

import pytest

from config.errors import InputError
from config.station import Station
from daq.forwarding import robots
from daq.forwarding.recipients import check_recipients, send_notice
from tests.support.servers import certificate
from tests.support.services import KEY, SECRET, MailServer, Robots

TEXT = "轴力超限：1402 N"
ROBOTS = [f"wecombot://{KEY}", f"dingtalk://{SECRET}@{KEY}", f"feishu://{KEY}"]


@pytest.fixture(autouse=True)
def only_loopback(monkeypatch):
    """Every connection begins with a look-up. No proxy may make one in our place."""
    look_up, refused = socket.getaddrinfo, []

    def guarded(host, *arguments, **options):
        if host != "127.0.0.1":
            refused.append(host)
            raise socket.gaierror(f"{host} is not loopback")
        return look_up(host, *arguments, **options)

    monkeypatch.setattr(socket, "getaddrinfo", guarded)
    monkeypatch.setattr(socket, "getfqdn", lambda *_: "lab-pc.example")
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("NO_PROXY", "*")
    yield
    assert refused == []


@pytest.fixture
def group(monkeypatch):
    with Robots() as server:
        local = {
            name: f"http://{server.address}{urlsplit(url).path}" for name, url in robots.ADDRESSES.items()
        }
        monkeypatch.setattr(robots, "ADDRESSES", local)
        yield server


def tell(url, text=TEXT):
    return send_notice(Station(name="PC 3", language="zh", alarms={"urls": [url]}), text)


@pytest.mark.parametrize("url", ROBOTS)
def test_a_robot_takes_the_message(group, url):
    assert tell(url) == []
    assert group.said == [f"soilrig PC 3\n{TEXT}"]


@pytest.mark.parametrize(
    ("url", "code"),
    [
        ("wecombot://wrong", 93000),
        (f"dingtalk://SECwrong@{KEY}", 310000),
        (ROBOTS[1], 310000),
        (ROBOTS[2], 19024),
    ],
)
def test_a_refusal_with_status_200_is_no_delivery(group, url, code):
    group.keyword = "a word that the message lacks"
    assert tell(url) == [f"alarms.urls.1 refuses the message with error {code}"]


def test_a_long_chinese_message_fits_wecoms_bytes(group):
    assert tell(ROBOTS[0], TEXT * 200) == []
    assert group.said[0].count(TEXT) > 80


def test_mail_goes_encrypted_and_a_wrong_password_is_told(tmp_path, monkeypatch):
    cert, key = certificate(tmp_path)
    monkeypatch.setenv("SSL_CERT_FILE", str(cert))
    with MailServer(cert, key, ("rig", "p@ss")) as server:
        url = f"mailtos://rig:p%40ss@lab.example:{server.port}?smtp=127.0.0.1&to=li@lab.example"
        assert tell(url.replace("p%40ss", "wrong")) == ["alarms.urls.1 cannot be reached"]
        assert tell(url) == []
    ((to, message),) = server.mail
    assert (to, message["Subject"]) == (["li@lab.example"], "soilrig PC 3")
    assert TEXT in message.get_body().get_content()


def test_a_web_address_is_refused_with_the_way_to_write_it():
    with pytest.raises(InputError, match="write json:// in place of http://"):
        check_recipients(Station(alarms={"urls": ["http://127.0.0.1/hook"]}))
