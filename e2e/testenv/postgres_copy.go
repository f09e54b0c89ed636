package testenv

import (
	"path"
	"strings"
	"testing"
)

// CopyDatabase copies a database, and returns a function that puts the copy in its place, as a recovery
// to this point in time would. Both break the connections to it.
func (p *Postgres) CopyDatabase(t testing.TB, address string) (putBack func()) {
	t.Helper()
	name, _, _ := strings.Cut(path.Base(address), "?")
	run := func(statements ...string) {
		t.Helper()
		for _, statement := range statements {
			if err := p.exec(t.Context(), strings.ReplaceAll(statement, "$db", name)); err != nil {
				t.Fatal(err)
			}
		}
	}
	run("ALTER DATABASE $db ALLOW_CONNECTIONS false", "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE datname = '$db'",
		"CREATE DATABASE $db_copy TEMPLATE $db", "ALTER DATABASE $db ALLOW_CONNECTIONS true")
	return func() { run("DROP DATABASE $db WITH (FORCE)", "ALTER DATABASE $db_copy RENAME TO $db") }
}
