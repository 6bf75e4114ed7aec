// Stands in for zigbee-herdsman's radio adapter, and for the devices behind it.
'use strict';

const { EventEmitter } = require('node:events');
const { requireFrom } = require('./harness');

const load = requireFrom('zigbee2mqtt');
const { Zcl } = load('zigbee-herdsman');
const { Adapter } = load('zigbee-herdsman/dist/adapter/adapter');

const COORDINATOR = '0x00124b0000000000';

// A property's `scale` turns the value that the bridge publishes into the integer on the air.
const PLUG = {
  state: { cluster: 'genOnOff', attribute: 'onOff', scale: 1, value: 1 },
  power: { cluster: 'haElectricalMeasurement', attribute: 'activePower', scale: 1, value: 100 },
  voltage: { cluster: 'haElectricalMeasurement', attribute: 'rmsVoltage', scale: 1, value: 230 },
  current: { cluster: 'haElectricalMeasurement', attribute: 'rmsCurrent', scale: 1000, value: 0.43 },
  energy: { cluster: 'seMetering', attribute: 'currentSummDelivered', scale: 100, value: 12.5 },
};
const SENSOR = {
  temperature: { cluster: 'msTemperatureMeasurement', attribute: 'measuredValue', scale: 100, value: 21.5 },
  humidity: { cluster: 'msRelativeHumidity', attribute: 'measuredValue', scale: 100, value: 40 },
  battery: { cluster: 'genPowerCfg', attribute: 'batteryPercentageRemaining', scale: 2, value: 90 },
};

// Pairing leaves these in the bridge's database, and the converters scale by them.
const DIVISORS = {
  haElectricalMeasurement: {
    attributes: {
      acPowerMultiplier: 1,
      acPowerDivisor: 1,
      acVoltageMultiplier: 1,
      acVoltageDivisor: 1,
      acCurrentMultiplier: 1,
      acCurrentDivisor: 1000,
    },
  },
  seMetering: { attributes: { multiplier: 1, divisor: 100 } },
};

function paired(n, manufName, modelId, properties, mains) {
  return {
    ieeeAddr: `0x00124b000000000${n}`,
    nwkAddr: n,
    manufName,
    modelId,
    mains,
    properties: structuredClone(properties),
    answer: 'normal',
    delay: undefined,
    reads: 0,
  };
}

const devices = {
  plug: paired(1, 'innr', 'SP 120', PLUG, true),
  tuya: paired(2, '_TZ3000_cphmq0q7', 'TS011F', PLUG, true),
  sensor: paired(3, 'eWeLink', 'TH01', SENSOR, false),
};

/** zigbee-herdsman's database as it is after pairing, which spares an interview at every start. */
function database() {
  const entry = (id, fields, inClusterList, clusters) => ({
    id,
    ...fields,
    manufId: 0,
    interviewState: 'SUCCESSFUL',
    epList: [1],
    endpoints: { 1: { epId: 1, profId: 260, devId: 0, inClusterList, outClusterList: [], clusters } },
  });
  const entries = [entry(1, { type: 'Coordinator', ieeeAddr: COORDINATOR, nwkAddr: 0 }, [], {})];
  for (const { ieeeAddr, nwkAddr, manufName, modelId, mains, properties } of Object.values(devices)) {
    const fields = {
      type: mains ? 'Router' : 'EndDevice',
      powerSource: mains ? 'Mains (single phase)' : 'Battery',
      ieeeAddr,
      nwkAddr,
      manufName,
      modelId,
      lastSeen: Date.now(),
      // The version of the definition; with any other, the bridge would configure the device again.
      meta: { configured: modelId === 'TS011F' ? '0.0.1' : '0.0.0' },
    };
    const clusters = new Set(['genBasic', ...Object.values(properties).map((p) => p.cluster)]);
    const ids = [...clusters].map((name) => Zcl.Clusters[name].ID);
    entries.push(entry(entries.length + 1, fields, ids, mains ? DIVISORS : {}));
  }
  return entries.map((e) => JSON.stringify(e)).join('\n');
}

function record({ cluster, attribute, scale, value }) {
  const { ID, type } = Zcl.Clusters[cluster].attributes[attribute];
  return { attrId: ID, status: Zcl.Status.SUCCESS, dataType: type, attrData: Math.round(value * scale) };
}

// The bridge pings a device by reading this.
const ZCL_VERSION = { cluster: 'genBasic', attribute: 'zclVersion', scale: 1, value: 3 };

function readRecord(device, cluster, attrId) {
  const known = [ZCL_VERSION, ...Object.values(device.properties)].filter((p) => p.cluster === cluster).map(record);
  const found = device.answer === 'normal' && known.find((r) => r.attrId === attrId);
  return found || { attrId, status: Zcl.Status.UNSUPPORTED_ATTRIBUTE };
}

function incoming(device, sequence, command, cluster, payload) {
  const { FrameType, Direction, Frame, Header } = Zcl;
  const frame = Frame.create(
    FrameType.GLOBAL, Direction.SERVER_TO_CLIENT, true, undefined, sequence, command, cluster, payload, {});
  const data = frame.toBuffer();
  return {
    address: device.nwkAddr,
    clusterID: frame.cluster.ID,
    header: Header.fromBuffer(data),
    data,
    endpoint: 1,
    destinationEndpoint: 1,
    groupID: 0,
    linkquality: 120,
    wasBroadcast: false,
  };
}

class Radio extends EventEmitter {
  hasZdoMessageOverhead = false;
  manufacturerID = 0;
  #sequence = 0;

  start = async () => 'resumed';
  stop = async () => {};
  permitJoin = async () => {};
  supportsBackup = async () => false;
  getCoordinatorIEEE = async () => COORDINATOR;
  getCoordinatorVersion = async () => ({ type: 'none', meta: {} });
  getNetworkParameters = async () => ({ panID: 0x1a62, extendedPanID: '0xdddddddddddddddd', channel: 11, nwkUpdateID: 0 });

  sendZclFrameToEndpoint(ieeeAddr, address, endpoint, frame, timeout, disableResponse) {
    if (disableResponse) {
      return Promise.resolve();
    }
    const device = Object.values(devices).find((d) => d.ieeeAddr === ieeeAddr);
    const { cluster, command, header } = frame;
    const sequence = header.transactionSequenceNumber;
    const isRead = header.isGlobal && command.name === 'read';
    if (isRead) {
      device.reads++;
    }
    if (device.answer === 'silent') {
      const wait = device.delay ?? timeout;
      const awaited = { address, endpoint, clusterId: cluster.ID, commandId: command.response, transactionSequenceNumber: sequence };
      const error = new Error(Adapter.clusterWaitressTimeoutFormatter(awaited, wait));
      return new Promise((_, reject) => setTimeout(reject, wait, error));
    }
    const reply = isRead
      ? incoming(device, sequence, 'readRsp', cluster.ID, frame.payload.map((a) => readRecord(device, cluster.name, a.attrId)))
      : incoming(device, sequence, 'defaultRsp', cluster.ID, { cmdId: command.ID, statusCode: Zcl.Status.UNSUP_COMMAND });
    // Real adapters settle the request and then emit the frame, in one tick. That fixes the order on MQTT.
    return new Promise((resolve) => {
      setTimeout(() => {
        resolve(reply);
        this.emit('zclPayload', reply);
      }, device.delay ?? 20);
    });
  }

  /** Sends one attribute report for each cluster that the properties are in. */
  report(device, properties) {
    for (const [cluster, group] of Map.groupBy(properties, (p) => p.cluster)) {
      // The converters drop a frame that repeats the last sequence number.
      this.#sequence = (this.#sequence + 1) % 256;
      this.emit('zclPayload', incoming(device, this.#sequence, 'report', cluster, group.map(record)));
    }
  }

  /** Sends a frame that holds no measurement. */
  chatter(device) {
    this.report(device, [ZCL_VERSION]);
  }

  install() {
    Adapter.create = async () => this;
  }
}

module.exports = { Radio, database, devices };
