tests:
  - name: a quote in a name is only a quote
    params: { Request: { json: { customer: "O'Brien'); DROP TABLE orders; --" } } }
    expect:
      result: { orders: 1 }
