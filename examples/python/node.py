#!/usr/bin/env python3
"""A node that reports this machine's load when it is granted. It needs paho-mqtt, 1.6 or later.

Usage: node.py HOST PORT CELL NODE
"""

import json
import os
import sys

import paho.mqtt.client as mqtt


def run(host: str, port: int, cell: str, node: str) -> None:
    presence = f"whittled/{cell}/presence/{node}"

    def on_connect(client: mqtt.Client, *_: object) -> None:
        # At every connect, since a broker that restarts forgets both.
        client.subscribe(f"whittled/{cell}/grant/{node}")
        client.publish(presence, "online", retain=True)

    def on_message(client: mqtt.Client, _: object, grant: mqtt.MQTTMessage) -> None:
        reading = {"grant_slot": json.loads(grant.payload)["slot"], "load": os.getloadavg()[0]}
        client.publish(f"whittled/{cell}/update/{node}", json.dumps(reading))

    version_2 = hasattr(mqtt, "CallbackAPIVersion")
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2) if version_2 else mqtt.Client()
    client.on_connect = on_connect
    client.on_message = on_message
    client.will_set(presence, "offline", retain=True)
    client.connect(host, port)
    client.loop_forever()


if __name__ == "__main__":
    if len(sys.argv) != 5:
        sys.exit(__doc__)
    run(sys.argv[1], int(sys.argv[2]), sys.argv[3], sys.argv[4])
