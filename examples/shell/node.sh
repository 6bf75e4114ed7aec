#!/bin/sh
# A node that reports this machine's load when it is granted.
# Usage: node.sh CELL NODE [options for mosquitto_sub and mosquitto_pub, such as -h HOST -p PORT]
set -eu
topics=whittled/$1 node=$2
shift 2

mosquitto_pub "$@" -r -t "$topics/presence/$node" -m online
mosquitto_sub "$@" -t "$topics/grant/$node" -t "$topics/presence/$node" \
    --will-topic "$topics/presence/$node" --will-payload offline --will-retain |
    while read -r message; do
        case $message in
        # An update that names no grant_slot is dated by the node's last grant.
        '{'*) mosquitto_pub "$@" -t "$topics/update/$node" -m "$(cut -d ' ' -f 1 /proc/loadavg)" || true ;;
        # This is the will of a connection that was lost, and mosquitto_sub has made a new one.
        offline) mosquitto_pub "$@" -r -t "$topics/presence/$node" -m online || true ;;
        esac
    done
