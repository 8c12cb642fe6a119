name: Fetch a price list
description: Downloads a supplier's XML over FTP, and writes its prices as CSV.
triggers:
  - schedule: { at: "06:00", days: mon-fri }
steps:
  - ftp.connect: supplier
  - ftp.download: { files: prices.xml, to: ~/Prices, ifExists: overwrite }
  - xml.each: { file: ~/Prices/prices.xml, xpath: //item }
    as: Item
    do:
      - csv.write:
          file: "~/Prices/{Date}.csv"
          rows: [{ Article: "{Item.attributes.id}", Price: "{Item.text}" }]
          ifExists: append
