# Two Modbus TCP meters behind open-modbusgateway, whose requests and replies are lines of text on two shared topics.
cell: plant
max_outstanding: 1   # one request at a time on the bus
mqtt:
  url: tcp://127.0.0.1:1883

profiles:
  modbus:
    # device is the Modbus unit id. key is the bridge's cookie: a number of the node's own, which its replies start with.
    # register counts from 1, as the bridge does: the address 100 in a data sheet that counts from 0 is register 101.
    # The bridge gives every register unsigned; signed: 16 reads 65535 as -1.
    params: {key: , host: , port: '502', function: '3', register: , registers: '1', signed: '0'}
    forbid:
      function: {pattern: '^(?![1-4]$)', because: only the functions 1 to 4 read}
      register: {pattern: '^(?![1-9]\d{0,4}$)', because: 'the bridge counts registers from 1, so add 1 to the address'}
    request:
      topic: modbus/request
      payload: '0 ${key} 0 ${host} ${port} 2 ${device} ${function} ${register} ${registers}'
    replies:
      - {topic: modbus/response, prefix: '${key} OK ', error_prefix: '${key} ERROR:', separator: ' ', signed_bits: '${signed}'}
    reply_timeout: 3s
    min_interval: 2s
    idle_interval: 5m

nodes:
  - {id: voltage, profile: modbus, key: 1, host: 192.0.2.10, device: 1, register: 101}   # address 100
  - {id: flow, profile: modbus, key: 11, host: 192.0.2.10, device: 2, register: 8, function: 4, signed: 16}   # address 7
