tests:
  - name: writes a row for each item
    clock: 2030-01-07 06:00
    files:
      Prices/prices.xml: <list><item id="007">1.50</item><item id="B2">20</item></list>
    standIns: [step: ftp.*]
    expect:
      files:
        Prices/2030-01-07.csv: |
          Article,Price
          007,1.50
          B2,20
