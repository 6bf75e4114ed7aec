// What the peers share: where the installed packages are, and the line protocol on stdin and stdout.
'use strict';

const { createRequire } = require('node:module');
const os = require('node:os');
const path = require('node:path');
const readline = require('node:readline');

const home = path.resolve(process.env.WHITTLED_PEERS || path.join(os.homedir(), '.cache/whittled/peers'));

// The bridges log to stdout, which a test must be able to read as nothing but answers.
const write = process.stdout.write.bind(process.stdout);
process.stdout.write = process.stderr.write.bind(process.stderr);

// A parent that has died leaves broken pipes, which must not cut a clean stop short.
process.stdout.on('error', () => {});
process.stderr.on('error', () => {});

/** Resolves as the named package does, since npm may give each package its own copy of a dependency. */
function requireFrom(name) {
  return createRequire(path.join(home, 'node_modules', name, 'package.json'));
}

function pick(table, key, what) {
  if (!Object.hasOwn(table, key)) {
    throw new Error(`${what} must be one of ${Object.keys(table).join(', ')}`);
  }
  return table[key];
}

function number(text) {
  if (!text || !Number.isFinite(Number(text))) {
    throw new Error(`not a number: ${text}`);
  }
  return Number(text);
}

function loopbackBroker(text) {
  const url = URL.parse(text);
  if (url?.protocol !== 'mqtt:' || url.hostname !== '127.0.0.1' || !url.port) {
    throw new Error('--mqtt must be mqtt://127.0.0.1:PORT');
  }
  return url;
}

/** Runs `start`, and then serves the commands that it returns. */
async function run(start) {
  // Stdin is read from the outset, so that a peer whose start hangs does not outlive its parent.
  const lines = readline.createInterface({ input: process.stdin });
  const started = start().then(
    (commands) => {
      write('ready\n');
      return commands;
    },
    (error) => {
      console.error(error);
      process.exit(1);
    },
  );
  let last = started;
  lines.on('line', (line) => {
    const [name, ...words] = line.trim().split(/\s+/);
    last = last.then(async () => {
      try {
        const result = await pick(await started, name, 'the command')(...words);
        write(result === undefined ? 'ok\n' : `ok ${result}\n`);
      } catch (error) {
        write(`error ${error.message.replaceAll('\n', ' ')}\n`);
      }
    });
  });
  lines.on('close', () => {
    setTimeout(() => process.exit(1), 30_000);
    // A test may send SIGTERM and close stdin at once, and a second signal would kill zwave-js-ui in mid-stop.
    last.then(() => setTimeout(() => signalled || process.kill(process.pid, 'SIGTERM'), 100));
  });
  let signalled = false;
  started.then(() => process.once('SIGTERM', () => (signalled = true)));
}

module.exports = { loopbackBroker, number, pick, requireFrom, run };
