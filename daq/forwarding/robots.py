"""The group robots of WeCom, DingTalk and Feishu.

They refuse a message with status 200 and a code in the body, which apprise takes for success. It also
encodes DingTalk's signature twice. So apprise only reads their URLs.
"""

import base64
import hmac
import time
from collections.abc import Callable
from typing import Any

import httpx

ADDRESSES = {
    "WeCom": "https://qyapi.weixin.qq.com/cgi-bin/webhook/send",
    "DingTalk": "https://oapi.dingtalk.com/robot/send",
    "Feishu": "https://open.feishu.cn/open-apis/bot/v2/hook",
}
_WECOM_BYTES = 2048


def _post(robot: Any, address: str, message: dict[str, Any], code: str, **query: str) -> int | None:
    """The code of the answer, which is 0 if the message was taken. None if there was no answer."""
    try:
        response = httpx.post(
            address, params=query, json=message, timeout=10, verify=robot.verify_certificate
        )
        return int(response.json()[code])
    except (httpx.HTTPError, ValueError, LookupError, TypeError):
        return None


def _wecom(robot: Any, text: str) -> int | None:
    content = text.encode()[:_WECOM_BYTES].decode(errors="ignore")
    return _post(
        robot, ADDRESSES["WeCom"], {"msgtype": "text", "text": {"content": content}}, "errcode", key=robot.key
    )


def _dingtalk(robot: Any, text: str) -> int | None:
    query = {"access_token": robot.token}
    if robot.secret:
        stamp = str(round(time.time() * 1000))
        signature = hmac.digest(robot.secret.encode(), f"{stamp}\n{robot.secret}".encode(), "sha256")
        query |= {"timestamp": stamp, "sign": base64.b64encode(signature).decode()}
    message = {"msgtype": "text", "text": {"content": text}, "at": {"atMobiles": robot.targets}}
    return _post(robot, ADDRESSES["DingTalk"], message, "errcode", **query)


def _feishu(robot: Any, text: str) -> int | None:
    message = {"msg_type": "text", "content": {"text": text}}
    return _post(robot, f"{ADDRESSES['Feishu']}/{robot.token}", message, "code")


SENDERS: dict[str, Callable[[Any, str], int | None]] = {
    "NotifyWeComBot": _wecom,
    "NotifyDingTalk": _dingtalk,
    "NotifyFeishu": _feishu,
}
"""By the name of apprise's class."""
