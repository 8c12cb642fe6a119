name: File PDFs by month
description: Drop a PDF into the home's work folder, and it is moved to a folder for the month.
triggers:
  - files.changed: { folders: ., include: "*.pdf", events: new }
    as: File
steps:
  - files.move:
      files: "{File}"
      to: "filed/{DateTimeToFormat({Date},yyyy-mm)}"
      ifExists: rename
    as: Moved
  - log: "Filed as {Moved}"
