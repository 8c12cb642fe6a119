name: Take orders over HTTP
description: Stores each order that is posted in SQLite, and replies with how many there are.
triggers:
  - http.webhook: { path: orders, secret: "{Secret(orders)}", wait: true }
    as: Request
overlap: queue
vars:
  Database: sqlite:orders.db
steps:
  - sql.run:
      connection: "{Database}"
      query: CREATE TABLE IF NOT EXISTS orders (customer TEXT, received TEXT)
  - sql.run:
      connection: "{Database}"
      query: INSERT INTO orders VALUES ({Request.json.customer}, {DateTime})
  - sql.each:
      connection: "{Database}"
      query: SELECT count(*) AS n FROM orders WHERE customer = {Request.json.customer}
    as: Row
    do:
      - exit: { orders: "{Row.n}" }
