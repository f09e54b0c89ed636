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
        tests-only:
          files: ["!$test", "!${base-path}/e2e/**"]
          deny:
            - { pkg: fieldgate/e2e, desc: only tests use the harness }
            - { pkg: fieldgate/diffcheck/gpkgtest, desc: only tests make fixtures }
        # The layers of gateway/*, from the top. A rule denies one layer to every package but those
        # above it, so neighbours cannot import each other, and a new package starts at the bottom.
        layer-wiring:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/demo/**"]
          deny: [pkg: fieldgate/gateway$, pkg: fieldgate/gateway/demo]
        layer-handlers:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/demo/**"]
          deny: [pkg: fieldgate/gateway/api, pkg: fieldgate/gateway/web]
        layer-entrances:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/{demo,api,web}/**"]
          deny: [pkg: fieldgate/gateway/front, pkg: fieldgate/gateway/importer]
        layer-pipeline:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/{demo,api,web,front,importer}/**"]
          deny: [pkg: fieldgate/gateway/push, pkg: fieldgate/gateway/billing]
        layer-services:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/{demo,api,web,front,importer,push,billing}/**"]
          deny: [pkg: fieldgate/gateway/account, pkg: fieldgate/gateway/project, pkg: fieldgate/gateway/review, pkg: fieldgate/gateway/diagnostic]
        layer-access:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/{demo,api,web,front,importer,push,billing,account,project,review,diagnostic}/**"]
          deny: [pkg: fieldgate/gateway/access, pkg: fieldgate/gateway/upkeep]
        layer-support:
          files: ["${base-path}/gateway/*/**", "!$test", "!**/gateway/{demo,api,web,front,importer,push,billing,account,project,review,diagnostic,access,upkeep}/**"]
          deny: [pkg: fieldgate/gateway/event, pkg: fieldgate/gateway/naming, pkg: fieldgate/gateway/quota, pkg: fieldgate/gateway/watch]
        layer-base:
          files: ["**/gateway/{allowance,certificate,download,link,periodic,problem,rulecheck,secret,stall}/**", "!$test"]
          deny: [pkg: fieldgate/gateway]
    errcheck:
      exclude-functions:
        - (*strings.Builder).WriteString
        - (*fieldgate/e2e.Device).Fails # checks the error itself, and returns it for a closer look
  exclusions:
    presets: [std-error-handling]

formatters:
  enable: [gofmt]
