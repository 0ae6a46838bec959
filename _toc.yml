# `numbered: 2` numbers a part's pages and their sections. A part called Appendices gets letters.
format: jb-book
root: book/index
parts:
  - caption: Reference
    chapters:
      - file: book/references
