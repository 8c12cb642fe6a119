name: Save invoices from mail
description: Saves the attachments of mail about invoices, and moves the message away.
triggers:
  - imap.received: { account: work, search: subject invoice }
    as: Mail
steps:
  - imap.connect: work
  - imap.download:
      message: "{Mail}"
      attachmentsTo: "~/Invoices/{ValidFileName({Mail.fromAddress})}"
      ifExists: rename
    as: Saved
  - if: "{Count({Saved.attachments})} > 0"
    then:
      - imap.move: { message: "{Mail}", to: Archive }
