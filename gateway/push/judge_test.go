package push

import (
	"bytes"
	"errors"
	"testing"

	"fieldgate/diffcheck/gpkgtest"
	"fieldgate/gateway/access"
	"fieldgate/rules"
	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/ruledb"
)

const noNewFiles = "version: 1\nrules: [{name: closed, changes: [add], require: nobody}]"

func TestRulesThatWereRolledBackNeverStandInForTheNextOnes(t *testing.T) {
	s, writer, ref := newService(t)
	// save stores the project's rules and asks for those in force, as a commit of the same batch would.
	save := func(source string, outcome error) {
		err := s.Catalog.Write(t.Context(), func(tx *catalog.Tx) error {
			p, err := access.InProject(tx, writer, ref, rules.PushChanges)
			check(t, err)
			_, err = ruledb.AddRuleRevision(tx, ruledb.RuleHolder{Project: p.ID}, writer.ID, "", source)
			check(t, err)
			_, err = s.Policy.InForce(tx, p.Project)
			check(t, err)
			return outcome
		})
		if !errors.Is(err, outcome) {
			t.Fatal(err)
		}
	}
	save("", errors.New("the disk is full"))
	save(noNewFiles, nil)

	entry, err := s.AddFile(t.Context(), writer, ref, "a.gpkg", bytes.NewReader(gpkgtest.New(t)))
	check(t, err)
	_, err = s.Commit(t.Context(), writer, ref, Declaration{Uploads: []Entry{entry}})
	if _, refused := errors.AsType[*RefusedError](err); !refused {
		t.Errorf("got %v, want a refusal", err)
	}
}
