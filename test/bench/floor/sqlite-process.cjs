const database = new (require("libsql"))("out");
const statements = new Map();
process.on("message", ({ text, values }) => {
  if (!statements.has(text)) statements.set(text, database.prepare(text));
  const statement = statements.get(text);
  process.send(text.startsWith("select") ? statement.get() : statement.run(values));
});
