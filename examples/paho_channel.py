"""A channel of your own, on plain paho-mqtt. Run it in place of `polarcoord channel`.

    python paho_channel.py mqtt://[user:password@]host:port [EXPERIMENT]

It stores nothing: Node 2's asks go on to Node 1, and Node 1's marks go on to Node 2, so whatever
is lost comes through again. Put your own model or radio into `transmit`.
See docs/reference/protocol.md.
"""

import base64
import hashlib
import json
import random
import secrets
import sys
import time
import zlib
from typing import Any
from urllib.parse import unquote, urlsplit

import paho.mqtt.client as mqtt

broker, prefix = urlsplit(sys.argv[1]), f"polarcoord/{[*sys.argv, 'default'][2]}/"
me = secrets.token_hex(8)
status: dict[str, Any] = {"instance": me, "beat": 0, "heard": [], "phase": "gathering"}
run: dict[str, Any] = {"heard_at": time.monotonic()}  # the members, the manifest, and P(Y|X)


def transmit(x: list[int]) -> list[int]:
    return [random.choices(range(len(run["law"][0])), run["law"][symbol])[0] for symbol in x]


def publish(name: str, message: dict[str, Any]) -> None:
    topic, text = prefix + name, json.dumps({"format": 1, **message})[:-1]
    client.publish(topic, f'{text},"crc":"{zlib.crc32((topic + text).encode()):08x}"}}')


def on_message(client: mqtt.Client, userdata: None, raw: mqtt.MQTTMessage) -> None:
    if raw.payload[-10:-2] != b"%08x" % zlib.crc32(raw.topic.encode() + raw.payload[:-18]):
        return
    name, message = raw.topic.removeprefix(prefix), json.loads(raw.payload)
    if name == "status/collector":
        status["heard"] = [message["instance"]]
        if message["members"].get("channel") == me:
            run.update(message["members"], manifest=message["manifest"], heard_at=time.monotonic())
            status["phase"] = message["phase"]
    elif name == "manifest" and hashlib.sha256(raw.payload).hexdigest() == run.get("manifest"):
        run["law"], status["manifest"] = message["plan"]["scenario"]["p_y_given_x"], run["manifest"]
    elif name == "status/node2" and message["instance"] == run.get("node2") and "law" in run:
        status["asks"] = {"x": message["asks"]["y"]} if "y" in message["asks"] else {}
    elif name == "status/node1" and message["instance"] == run.get("node1"):
        status["marks"] = {"y": message["marks"]["x"]} if "x" in message["marks"] else {}
    elif name == "x" and message["sender"] == run.get("node1") and "law" in run:
        bits, count, data = (message["body"][key] for key in ("bits", "count", "data"))
        shifts = range(8 - bits, -1, -bits)
        x = [byte >> shift & (2**bits - 1) for byte in base64.b64decode(data) for shift in shifts]
        y = base64.b64encode(bytes(transmit(x[:count]))).decode()
        body = {"kind": "symbols", "bits": 8, "count": count, "data": y}
        publish("y", {"sender": me, "seq": message["seq"], "body": body})


names = ("manifest", "x", "status/collector", "status/node1", "status/node2")
client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
client.on_connect = lambda *_: client.subscribe([(prefix + name, 0) for name in names])
client.on_message = on_message
if broker.username:
    client.username_pw_set(unquote(broker.username), unquote(broker.password or ""))
client.connect_async(broker.hostname or "127.0.0.1", broker.port or 1883)
client.loop_start()  # which also connects again after a break
while status["phase"] not in ("finished", "failed") and time.monotonic() < run["heard_at"] + 60:
    time.sleep(0.1)
    status["beat"] += 1
    publish("status/channel", status.copy())
publish("status/channel", {**status, "beat": status["beat"] + 1})
time.sleep(0.5)  # a broker may drop what comes just before a disconnection
sys.exit(status["phase"] != "finished")
