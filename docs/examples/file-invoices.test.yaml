tests:
  - name: uploads and files an invoice, though the server is down at first
    clock: 2030-01-31 12:00
    params: { File: { path: Inbox/a.pdf, name: a.pdf } }
    globals: { Filed: 4 }
    files: { Inbox/a.pdf: an invoice }
    standIns:
      - { step: sftp.connect, error: no answer, times: 1 }
      - step: sftp.*
    expect:
      calls: [sftp.connect, sftp.connect, sftp.upload: { to: invoices/2030-01 }]
      files: { Invoices/2030-01/a.pdf: an invoice }
      vars: { Filed: 5 }
      log: [Filed a.pdf]

  - name: leaves an empty file where it is
    params: { File: { path: Inbox/a.pdf, name: a.pdf } }
    files: { Inbox/a.pdf: "" }
    expect:
      error: a.pdf is empty
      notCalled: [sftp.*, files.move]
