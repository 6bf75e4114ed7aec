# The built-in profiles, in the form that `profiles:` takes in a config. Every request here only reads.

tasmota:
  # For a FullTopic other than %prefix%/%topic%/, a node sets these three. Discovery does it by itself.
  params: {cmnd: 'cmnd/${device}', stat: 'stat/${device}', tele: 'tele/${device}'}
  request: {topic: '${cmnd}/Status', payload: '10'}
  replies:
    - {topic: '${stat}/STATUS10', reading: /StatusSNS}
    - {topic: '${tele}/SENSOR', unasked: true}
  presence: {topic: '${tele}/LWT'}
  reply_timeout: 3s
  min_interval: 5s
  idle_interval: 5m

zigbee2mqtt:
  params: {base: zigbee2mqtt, property: state, address: '${device}'}
  forbid:
    address:
      pattern: '^bridge|/(get|set)(/|$)'
      because: Zigbee2MQTT would ignore the request or take it for a command; set address to the device's IEEE address
    base:
      pattern: '/(get|set)(/|$)'
      because: Zigbee2MQTT could take the request for a command
  request: {topic: '${base}/${address}/get', payload: '{"${property}":""}'}
  replies:
    - {topic: '${base}/${device}', timestamp: /last_seen}
  presence: {topic: '${base}/${device}/availability', value: /state}
  reply_timeout: 10s
  min_interval: 10s
  idle_interval: 10m

shelly:
  # Each node has a source of its own, so its replies have a topic of their own.
  request:
    topic: '${device}/rpc'
    payload: '{"id":${cookie},"src":"whittled-rpc/${tag}","method":"Shelly.GetStatus"}'
  replies:
    - {topic: 'whittled-rpc/${tag}/rpc', error: /error, reading: /result, cookie: /id}
  presence: {topic: '${device}/online', online: 'true', offline: 'false'}
  reply_timeout: 3s
  min_interval: 5s
  idle_interval: 5m

zwave-js:
  # device is the Z-Wave node id.
  params: {base: zwave, gateway: , command_class: , endpoint: '0', property: , property_key: ''}
  request:
    topic: '${base}/_CLIENTS/ZWAVE_GATEWAY-${gateway}/api/pollValue/set'
    payload: '{"args":[{"nodeId":${device},"commandClass":${command_class},"endpoint":${endpoint},"property":${property},"propertyKey":${property_key}}],"tag":"${tag}","cookie":${cookie}}'
  replies:
    - topic: '${base}/_CLIENTS/ZWAVE_GATEWAY-${gateway}/api/pollValue'
      match: {/origin/tag: '${tag}'}
      require: {/success: 'true'}
      reading: /result
      cookie: /origin/cookie
  presence: {topic: '${base}/_CLIENTS/ZWAVE_GATEWAY-${gateway}/status', value: /value, online: 'true', offline: 'false'}
  reply_timeout: 10s
  min_interval: 10s
  idle_interval: 15m

victron:
  # device is the portal id, and path a leaf such as battery/512/Soc.
  params: {path: }
  request: {topic: 'R/${device}/${path}', payload: ''}
  replies:
    - {topic: 'N/${device}/${path}', require: {/value: '*'}}
  reply_timeout: 3s
  min_interval: 5s
  idle_interval: 5m
