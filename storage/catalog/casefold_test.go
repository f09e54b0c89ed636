package catalog_test

import (
	"testing"

	"fieldgate/storage/catalog"
	"fieldgate/storage/catalog/decisiondb"
	"fieldgate/storage/catalog/userdb"
)

func TestSearchesIgnoreCaseBeyondASCII(t *testing.T) {
	f := newFixture(t)
	f.do(func(tx *catalog.Tx) error {
		if _, err := userdb.AddUser(tx, userdb.User{Name: "carl", Email: "Čarl@example.org"}, "carl", ""); err != nil {
			return err
		}
		d := decisiondb.Decision{ID: "A", Project: f.project, UserID: f.user, Outcome: decisiondb.Refused}
		return decisiondb.AddDecision(tx, d, []string{"Žádná Straße"}, "", nil)
	})
	for email, want := range map[string]int{"čARL@example.org": 1, "Čarl@example.org": 1, "carl@example.org": 0} {
		if got := get(f, func(tx *catalog.Tx) ([]userdb.User, error) { return userdb.UsersSharingAddress(tx, email) }); len(got) != want {
			t.Errorf("%d users have the address %s, want %d", len(got), email, want)
		}
	}
	for rule, want := range map[string]int{"žÁDNÁ STRASSE": 1, "Žádná Straße": 1, "zadna strasse": 0} {
		if got := get(f, func(tx *catalog.Tx) (int, error) {
			return decisiondb.CountDecisions(tx, decisiondb.DecisionFilter{Rule: rule})
		}); got != want {
			t.Errorf("%d decisions name the rule %s, want %d", got, rule, want)
		}
	}
}
