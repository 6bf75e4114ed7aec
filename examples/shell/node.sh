#!/bin/sh
# A node that reports this machine's load when it is granted.
# Usage: node.sh CELL NODE [options for mosquitto_sub and mosquitto_pub, such as -h HOST -p PORT]
set -eu
topics=whittled/$1 node=$2
shift 2

mosquitto_sub "$@" -v -t "$topics/grant/$node" -t "$topics/presence/$node" -t "$topics/status" \
    --will-topic "$topics/presence/$node" --will-payload offline --will-retain |
    while read -r message; do
        case $message in
        # A daemon is there, or mosquitto_sub has reconnected and finds its own will.
        "$topics/status online" | "$topics/presence/$node offline")
            mosquitto_pub "$@" -r -t "$topics/presence/$node" -m online || true
            ;;
        # An update that names no grant_slot is dated by the node's last grant.
        "$topics/grant/"*)
            mosquitto_pub "$@" -t "$topics/update/$node" -m "$(cut -d ' ' -f 1 /proc/loadavg)" || true
            ;;
        esac
    done
