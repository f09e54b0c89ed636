package catalog_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/workspacedb"
)

func TestAnUpgradeEndsWhatWasMadeBySomeoneWhoHasSinceLostTheRight(t *testing.T) {
	const formatBefore, made, fortnight, day = 21, 1000, 14 * 24 * 3600 * 1000, 24 * 3600 * 1000
	type entry struct {
		at                      int
		what, project, from, to string
	}
	makers := []struct {
		name, role, grant  string
		disabled, operator bool
		log                entry
	}{
		{name: "owner", role: "owner", operator: true, log: entry{made - 1, "member-role", "", "owner", ""}},
		{name: "left"},
		{name: "returned", role: "owner", log: entry{made + 1, "member-role", "", "owner", ""}},
		{name: "disabled", role: "owner", disabled: true, operator: true},
		{name: "enabled", role: "owner", operator: true, log: entry{made + 1, "user-changed", "", "operator", "disabled operator"}},
		{name: "admin", role: "admin", log: entry{made + 1, "role-by-operator", "", "owner", "admin"}},
		{name: "lead", role: "guest", grant: "owner"},
		{name: "regranted", role: "guest", grant: "owner", log: entry{made + 1, "project-permission", "p", "owner", ""}},
	}
	address := filepath.Join(t.TempDir(), "catalog.db")
	c, err := catalog.OpenAt(t.Context(), address, time.Now, formatBefore)
	if err != nil {
		t.Fatal(err)
	}
	err = c.Write(t.Context(), func(tx *catalog.Tx) error {
		exec := func(query string, args ...any) {
			if err := tx.Exec(query, args...); err != nil {
				t.Errorf("%s: %v", query, err)
			}
		}
		exec(`PRAGMA defer_foreign_keys = ON`)
		w, err := workspacedb.AddWorkspace(tx, "crew", "crew")
		exec(`INSERT INTO projects (id, workspace_id, name, name_key, public, version, size, creator_id, created_at, updated_at)
			VALUES ('p', ?, 'p', 'p', FALSE, 0, 0, 1, 0, 0)`, w.ID)
		for i, m := range makers {
			id := i + 1
			exec(`INSERT INTO users (id, name, name_key, email, email_proven, password_hash, operator, disabled, created_at)
				VALUES (?, ?, ?, '', FALSE, '', ?, ?, 0)`, id, m.name, m.name, m.operator, m.disabled)
			if m.role != "" {
				exec(`INSERT INTO members (workspace_id, user_id, role) VALUES (?, ?, ?)`, w.ID, id, m.role)
			}
			if m.grant != "" {
				exec(`INSERT INTO grants (project_id, user_id, role) VALUES ('p', ?, ?)`, id, m.grant)
			}
			exec(`INSERT INTO audit VALUES (?, ?, ?, '', ?, '', '', ?, ?, ?, ?)`,
				id, m.log.at, w.ID, m.log.project, m.log.what, m.name, m.log.from, m.log.to)
			exec(`INSERT INTO portal_links VALUES (?, ?, ?, '', ?, ?)`, id, w.ID, m.name+" portal", id, made)
			exec(`INSERT INTO password_links VALUES (?, 1, '', ?, ?)`, m.name+" reset", made+day, id)
			for role, permission := range map[string]any{"owner": nil, "reader": nil, "guest": "editor"} {
				exec(`INSERT INTO invitations VALUES (?, ?, 'a@b.c', 'a@b.c', NULL, ?, ?, NULL, NULL, ?, ?, ?)`,
					fmt.Sprint(m.name, " ", role), w.ID, role, permission, id, made, made+fortnight)
			}
			exec(`INSERT INTO invitation_projects VALUES (?, 'p')`, m.name+" guest")
		}
		return err
	})
	if err != nil || c.Close() != nil {
		t.Fatal(err)
	}

	if c, err = catalog.Open(t.Context(), address, time.Now); err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	var left []string
	err = c.Read(t.Context(), func(tx *catalog.Tx) error {
		left, err = catalog.All(tx, catalog.Value[string], `SELECT token_hash FROM portal_links WHERE NOT stopped
			UNION SELECT token_hash FROM password_links UNION SELECT id FROM invitations ORDER BY 1`)
		return err
	})
	want := []string{"admin guest", "admin reader", "lead guest", "owner guest", "owner owner", "owner portal", "owner reader", "owner reset"}
	if err != nil || !slices.Equal(left, want) {
		t.Errorf("%q are left, want %q (%v)", left, want, err)
	}
}
