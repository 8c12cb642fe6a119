// The floor of a webhook: one thread listens, one stores each run before it starts and before it is
// answered, and one works. The messages and the writes of one turn go together.
const { isMainThread, parentPort, Worker, workerData } = require("node:worker_threads");

function batching(port) {
  const batch = [];
  return (message) =>
    batch.push(message) > 1 || setImmediate(() => port.postMessage(batch.splice(0)));
}

function listen(port) {
  const [send, open] = [batching(parentPort), new Map()];
  let last = 0;
  parentPort.on("message", (answers) => {
    for (const { call, result } of answers) {
      open.get(call).end(result);
      open.delete(call);
    }
  });
  require("node:http")
    .createServer((request, response) => {
      open.set(++last, response);
      const query = Object.fromEntries(new URL(request.url, "http://host").searchParams);
      send({ call: last, event: { query, headers: request.headers } });
    })
    .listen(port, "127.0.0.1", () => console.log("ready"));
}

function work() {
  parentPort.on("message", (runs) => {
    const result = ({ query }) => `item ${Number(query.n) + 1}`;
    parentPort.postMessage(
      runs.map(({ call, id, event }) => ({ call, id, result: result(event) })),
    );
  });
}

function store(port) {
  const runs = require("./store.cjs").openStore();
  const listener = new Worker(__filename, { workerData: port });
  const worker = new Worker(__filename);
  const passOn = (to, write) => (messages) => {
    runs.exec("BEGIN");
    const written = messages.map(write);
    runs.exec("COMMIT");
    to.postMessage(written);
  };
  listener.on(
    "message",
    passOn(worker, (run) => ({ ...run, id: runs.add(run.event) })),
  );
  const finish = (run) => ({
    ...run,
    changes: runs.update(run.id, "succeeded", run.result).changes,
  });
  worker.on("message", passOn(listener, finish));
}

if (isMainThread) store(Number(process.argv[2]));
else if (workerData) listen(workerData);
else work();
