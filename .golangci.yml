version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - errorlint
    - gocritic
    - misspell
    - nolintlint
    - predeclared
    - revive
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    staticcheck:
      dot-import-whitelist:
        - github.com/mmcloughlin/avo/build
        - github.com/mmcloughlin/avo/operand
  exclusions:
    presets:
      - std-error-handling
    rules:
      # avo is meant to be imported this way, so that generators read like assembly.
      - linters: [revive]
        text: dot-imports
        source: mmcloughlin/avo
issues:
  max-same-issues: 0
  max-issues-per-linter: 0
