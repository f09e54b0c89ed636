package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/mattn/go-sqlite3"
)

// release is set by make dist to the version of its packages.
var release string

type versionCmd struct{}

// Run prints what Go recorded at the build, so that a plain go install says as much as make does.
func (versionCmd) Run() error {
	version, settings := "(devel)", map[string]string{}
	if build, ok := debug.ReadBuildInfo(); ok {
		version = build.Main.Version
		for _, s := range build.Settings {
			settings[s.Key] = s.Value
		}
	}
	commit := cmp.Or(settings["vcs.revision"], "not recorded")
	if settings["vcs.time"] != "" {
		commit += " of " + settings["vcs.time"]
	}
	if settings["vcs.modified"] == "true" {
		commit += ", with changes"
	}
	sqlite, _, _ := sqlite3.Version()
	_, err := fmt.Printf("fieldgate %s\ncommit: %s\nbuilt with %s and SQLite %s, for %s/%s\n",
		cmp.Or(release, version), commit, runtime.Version(), sqlite, runtime.GOOS, runtime.GOARCH)
	return err
}
