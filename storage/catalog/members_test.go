package catalog

import (
	"strings"
	"testing"
	"time"
)

func TestOfEarlierMembersOnlyThoseWhoCameByAGrantHaveNotAccepted(t *testing.T) {
	const beforeAcceptance = 21
	address := newAddress(t)
	old, err := openAt(t.Context(), address, time.Now, beforeAcceptance)
	if err != nil {
		t.Fatal(err)
	}
	granted := AuditEntry{What: "project-permission", Who: "lead", Whom: "$", To: "reader"}
	stories := map[string][]AuditEntry{
		"granted":  {granted},
		"promoted": {granted, {What: "member-role", Who: "lead", Whom: "$", From: "guest", To: "writer"}},
		"invited":  {granted, {What: "invitation-accepted", Who: "$", Whom: "someone@example.com"}},
		"created":  {{What: "member-role", Who: "lead", Whom: "$", To: "guest"}, granted},
		"founder":  {{What: "workspace-created", Whom: "$", To: "owner"}, granted},
		"unlogged": nil,
	}
	f := &fixture{Catalog: old, t: t}
	w := get(f, func(tx *Tx) (Workspace, error) { return tx.AddWorkspace("crew", "crew") })
	for name, entries := range stories {
		user := f.addUser(name)
		f.do(func(tx *Tx) error {
			return tx.exec(`INSERT INTO members (workspace_id, user_id, role) VALUES (?, ?, 'guest')`, w.ID, user)
		})
		for _, e := range entries {
			e.WorkspaceID, e.Who, e.Whom = w.ID, strings.ReplaceAll(e.Who, "$", name), strings.ReplaceAll(e.Whom, "$", name)
			f.do(func(tx *Tx) error { return tx.AddAuditEntry(e) })
		}
	}
	old.Close()

	if f.Catalog, err = Open(t.Context(), address, time.Now); err != nil {
		t.Fatal(err)
	}
	defer f.Close()
	members := get(f, func(tx *Tx) ([]Member, error) { return tx.Members(w.ID) })
	if len(members) != len(stories) {
		t.Errorf("the members are %v", members)
	}
	for _, m := range members {
		if want := m.Name != "granted" && m.Name != "promoted"; m.Accepted != want {
			t.Errorf("%s has accepted: %v", m.Name, m.Accepted)
		}
	}
}
