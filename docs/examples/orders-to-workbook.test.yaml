tests:
  - name: reads a file with semicolons
    params: { File: Orders/may.csv }
    files:
      Orders/may.csv: |
        Order;Amount
        0017;19.5
        0018;5
    expect:
      calls: [excel.append: { rows: [{ Order: "0017" }] }]
      files: { Orders/all.xlsx: "", Orders/done/may.csv: "" }
      log: [Added orders worth 24.5]
