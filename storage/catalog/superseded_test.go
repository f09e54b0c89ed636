package catalog_test

import (
	"testing"
	"time"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
)

func TestAnUpgradeSupersedesTheRefusalsThatHadPiledUp(t *testing.T) {
	address := newAddress(t)
	f := &fixture{t: t}
	open := func(format int64) {
		var err error
		if f.Catalog, err = catalog.OpenAt(t.Context(), address, time.Now, format); err != nil {
			t.Fatal(err)
		}
	}
	open(21)
	for _, statement := range []string{
		`INSERT INTO users (id, name, name_key, email, password_hash, operator, created_at) VALUES (1, 'ann', 'ann', '', '', FALSE, 1)`,
		`INSERT INTO workspaces (id, name, name_key, created_at) VALUES (1, 'crew', 'crew', 1)`,
		`INSERT INTO projects (id, workspace_id, name, name_key, public, version, size, creator_id, created_at, updated_at)
			VALUES ('p', 1, 'trees', 'trees', FALSE, 0, 0, 1, 1, 1)`,
		`WITH tries (id, agent, at) AS (VALUES ('OTHER', 'QGIS', 1), ('FIRST', 'phone', 2), ('LAST', 'phone', 3))
			INSERT INTO decisions (id, project_id, user_id, role, user_agent, base, outcome, revision, findings, uploaded,
				fold_key, tries, answer, kept_bytes, created_at, updated_at)
			SELECT id, 'p', 1, 'editor', agent, 0, 'refused', '', '{}', TRUE, id, 1, '', 0, at, at FROM tries`,
	} {
		f.do(func(tx *catalog.Tx) error { return tx.Exec(statement) })
	}
	f.Close()

	open(22)
	defer f.Close()
	for id, want := range map[catalog.DecisionID]catalog.DecisionID{"FIRST": "LAST", "LAST": "", "OTHER": ""} {
		d := get(f, func(tx *catalog.Tx) (decisiondb.Decision, error) { return decisiondb.GetDecision(tx, "p", id) })
		if d.SupersededBy != want || d.Answer != decisiondb.Unanswered {
			t.Errorf("%s is superseded by %q with the answer %q, want by %q with none", id, d.SupersededBy, d.Answer, want)
		}
	}
}
