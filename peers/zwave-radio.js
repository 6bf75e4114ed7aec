// zwave-js's mock controller and one mock node, on a loopback port. Its own MockServer would announce itself by mDNS.
'use strict';

const { once } = require('node:events');
const net = require('node:net');
const { requireFrom } = require('./harness');

const load = requireFrom('zwave-js');
const { MeterCCGet, MeterCCReport, MultilevelSensorCCGet, MultilevelSensorCCReport, RateType } = load('@zwave-js/cc');
const { CommandClasses } = load('@zwave-js/core');
const { createAndOpenMockedZWaveSerialPort } = load('@zwave-js/serial/mock');
const { MockController, MockNode, createMockZWaveRequestFrame } = load('@zwave-js/testing');
const { createDefaultMockControllerBehaviors, createDefaultMockNodeBehaviors } = load('zwave-js/Testing');

const NODE_ID = 2;
const START_OF_FRAME = 0x01;
const AIR_TEMPERATURE = 1;
const CELSIUS = 0;
const ELECTRIC = 1;
const WATTS = 2;

const REPORTS = {
  temperature: (value) => new MultilevelSensorCCReport({ nodeId: 1, type: AIR_TEMPERATURE, scale: CELSIUS, value }),
  power: (value) =>
    new MeterCCReport({ nodeId: 1, type: ELECTRIC, scale: WATTS, rateType: RateType.Consumed, value, deltaTime: 0 }),
};

const COMMAND_CLASSES = [
  CommandClasses.Version,
  {
    ccId: CommandClasses['Multilevel Sensor'],
    version: 11,
    sensors: { [AIR_TEMPERATURE]: { supportedScales: [CELSIUS] } },
  },
  {
    ccId: CommandClasses.Meter,
    version: 4,
    meterType: ELECTRIC,
    supportedScales: [WATTS],
    supportedRateTypes: [RateType.Consumed],
    supportsReset: false,
  },
];

/** The mock takes each chunk for one frame, but TCP joins an ACK to the request after it. */
function splitFrames(onFrame) {
  let held = Buffer.alloc(0);
  return (chunk) => {
    held = Buffer.concat([held, chunk]);
    while (held.length > 0) {
      const length = held[0] === START_OF_FRAME ? (held[1] ?? Infinity) + 2 : 1;
      if (held.length < length) {
        return;
      }
      onFrame(Uint8Array.from(held.subarray(0, length)));
      held = held.subarray(length);
    }
  };
}

class Radio {
  values = { temperature: 21.5, power: 100 };
  reads = 0;
  #answers = true;
  #node;
  #port = 0;
  #server;
  #socket;

  /** Returns the port. */
  async start() {
    const { port: mockPort, serial } = await createAndOpenMockedZWaveSerialPort();
    const controller = await MockController.create({ homeId: 0x7e570001, ownNodeId: 1, mockPort, serial });
    controller.defineBehavior(...createDefaultMockControllerBehaviors());
    this.#node = await MockNode.create({ id: NODE_ID, controller, capabilities: { commandClasses: COMMAND_CLASSES } });
    controller.addNode(this.#node);
    this.#node.defineBehavior(...createDefaultMockNodeBehaviors());
    this.#node.defineBehavior({ handleCC: (_controller, _node, cc) => this.#handle(cc) });

    const toHost = ({ data }) => void this.#socket?.write(typeof data === 'number' ? Uint8Array.of(data) : data);
    serial.readable.pipeTo(new WritableStream({ write: toHost }));
    this.#server = net.createServer({ noDelay: true }, (socket) => {
      socket.on('error', () => {});
      this.#socket = socket;
      socket.on('data', splitFrames((frame) => serial.writeAsync(frame)));
    });
    await this.plug(true);
    return this.#port;
  }

  #handle(cc) {
    const key = (cc instanceof MultilevelSensorCCGet && 'temperature') || (cc instanceof MeterCCGet && 'power');
    if (key) {
      this.reads++;
    }
    if (!this.#answers) {
      return { action: 'stop' };
    }
    return key ? { action: 'sendCC', cc: REPORTS[key](this.values[key]) } : undefined;
  }

  behave({ acknowledges, answers }) {
    this.#node.autoAckControllerFrames = acknowledges;
    this.#answers = answers;
  }

  async report(key) {
    await this.#node.sendToController(createMockZWaveRequestFrame(REPORTS[key](this.values[key]), { ackRequested: false }));
  }

  /** The port must refuse connections while unplugged, or the driver takes its reconnect for a success. */
  async plug(plugged) {
    if (!plugged) {
      this.#server.close();
      this.#socket?.destroy();
    } else if (!this.#server.listening) {
      await once(this.#server.listen(this.#port, '127.0.0.1'), 'listening');
      this.#port = this.#server.address().port;
    }
  }
}

module.exports = { NODE_ID, Radio };
