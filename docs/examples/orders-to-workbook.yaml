name: Orders into a workbook
description: Adds the rows of each CSV file that arrives to a workbook.
triggers:
  - files.changed: { folders: ~/Orders, include: "*.csv", events: new }
    as: File
vars:
  Total: 0
steps:
  - excel.open: { file: ~/Orders/all.xlsx, create: true }
  - csv.each: { file: "{File}" }
    as: Row
    do:
      - excel.append: { rows: [{ Order: "{Row.Order}", Amount: "{Row.Amount}" }] }
      - increment: { name: Total, by: "{Row.Amount}" }
  - excel.save
  - files.move: { files: "{File}", to: ~/Orders/done, ifExists: rename }
  - log: "Added orders worth {Total}"
