tests:
  - name: archives a message that had an attachment
    params: { Mail: { uid: 7, fromAddress: shop@example.org } }
    standIns:
      - { step: imap.download, result: { attachments: [a.pdf] } }
      - step: imap.*
    expect:
      calls:
        - imap.download: { attachmentsTo: Invoices/shop@example.org }
        - imap.move: { to: Archive }

  - name: leaves one that had none
    params: { Mail: { uid: 8, fromAddress: shop@example.org } }
    standIns: [{ step: imap.download, result: { attachments: [] } }, step: imap.*]
    expect:
      notCalled: [imap.move]
