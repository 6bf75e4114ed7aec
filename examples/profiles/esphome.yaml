# An ESPHome node that measures when its "Report" button is pressed. docs/operating/devices.md shows the device's side.
cell: garden
mqtt:
  url: tcp://127.0.0.1:1883

profiles:
  esphome:
    # device is the node's topic prefix. The button must only measure: a grant presses it.
    params: {sensor: , button: report}
    request: {topic: '${device}/button/${button}/command', payload: PRESS}
    replies:
      - topic: '${device}/sensor/${sensor}/state'
    presence: {topic: '${device}/status'}
    reply_timeout: 3s
    min_interval: 5s
    idle_interval: 5m

nodes:
  - {id: tank, profile: esphome, device: cistern, sensor: level}
