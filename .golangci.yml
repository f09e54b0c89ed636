version: "2"

run:
  allow-parallel-runners: true
  build-tags: [qgis, dist]

linters:
  default: standard
  enable:
    - bodyclose
    - depguard
    - errorlint
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    # Imports point one way; docs/architecture.md draws the layers.
    depguard:
      rules:
        rules:
          files: ["${base-path}/rules/**", "!$test"]
          deny:
            - { pkg: fieldgate/gateway, desc: rules is a pure library }
            - { pkg: fieldgate/storage, desc: rules is a pure library }
            - { pkg: fieldgate/diffcheck, desc: rules declares its own input }
            - { pkg: database/sql, desc: rules does no I/O }
            - { pkg: net/http, desc: rules does no I/O }
        diffcheck:
          files: ["${base-path}/diffcheck/**", "!$test"]
          deny:
            - { pkg: fieldgate/gateway, desc: diffcheck is a library }
            - { pkg: fieldgate/storage, desc: diffcheck reads an io.ReaderAt }
            - { pkg: fieldgate/rules, desc: diffcheck finds facts and judges none }
        storage:
          files: ["${base-path}/storage/**"]
          deny:
            - { pkg: fieldgate/gateway, desc: storage is below the service }
            - { pkg: fieldgate/rules, desc: storage keeps roles as text }
            - { pkg: fieldgate/diffcheck, desc: storage keeps bytes }
    errcheck:
      exclude-functions:
        - (*strings.Builder).WriteString
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]
