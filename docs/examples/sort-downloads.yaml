name: Sort downloads
description: Moves what has lain in Downloads for a week into a folder for its kind.
triggers:
  - schedule: { at: "09:00", days: mon }
vars:
  Kinds:
    - { folder: Pictures, masks: [jpg, png] }
    - { folder: Papers, masks: [pdf, docx] }
steps:
  - each: "{Kinds}"
    as: Kind
    do:
      - each: "{Kind.masks}"
        as: Extension
        do:
          - files.move:
              files: "~/Downloads/*.{Extension}"
              to: "~/Downloads/{Kind.folder}"
              olderThan: 7d
              ifExists: rename
