// The floors: the least that any Node program does for a piece of work under Errand's promises. They
// have no task language, no checks and no error handling. This one stores a run, has a thread do the
// work that is named, and stores its end.
const { Worker } = require("node:worker_threads");
const { openStore } = require("./store.cjs");

const [name, ...argv] = process.argv.slice(2);
const thread = new Worker(`${__dirname}/work.cjs`, { workerData: name, argv });
const store = openStore();
const id = store.add(name);
thread.on("message", (output) => {
  store.update(id, "succeeded", output);
  if (output) console.log(output);
  // What stays is a host that has retired its thread.
  if (name === "idle") thread.terminate().then(() => setInterval(() => undefined, 60_000));
  else process.exit();
});
