name: File incoming invoices
description: Sends each PDF that arrives to an SFTP server, then files it by month.
triggers:
  - files.changed: { folders: ~/Inbox, include: "*.pdf", events: new }
    as: File
vars:
  Month: "{DateTimeToFormat({Date},yyyy-mm)}"
steps:
  - if: "{FileSize({File})} = 0"
    then:
      - fail: "{File.name} is empty"
  - sftp.connect: archive # an account in the plugin's settings
    retry: { times: 3, delay: 10s }
  - sftp.upload: { files: "{File}", to: "invoices/{Month}" }
  - files.move: { files: "{File}", to: "~/Invoices/{Month}", ifExists: rename }
  - increment: Filed # errand var set Filed 0
  - log: "Filed {File.name}"
