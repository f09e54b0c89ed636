package catalog

import "testing"

func TestSearchesIgnoreCaseBeyondASCII(t *testing.T) {
	f := newFixture(t)
	f.do(func(tx *Tx) error {
		if _, err := tx.AddUser(User{Name: "carl", Email: "Čarl@example.org"}, "carl", ""); err != nil {
			return err
		}
		d := Decision{ID: "A", Project: f.project, UserID: f.user, Outcome: Refused}
		return tx.AddDecision(d, []string{"Žádná Straße"}, "", nil)
	})
	for email, want := range map[string]int{"čARL@example.org": 1, "Čarl@example.org": 1, "carl@example.org": 0} {
		if got := get(f, func(tx *Tx) ([]User, error) { return tx.UsersSharingAddress(email) }); len(got) != want {
			t.Errorf("%d users have the address %s, want %d", len(got), email, want)
		}
	}
	for rule, want := range map[string]int{"žÁDNÁ STRASSE": 1, "Žádná Straße": 1, "zadna strasse": 0} {
		if got := get(f, func(tx *Tx) (int, error) { return tx.CountDecisions(DecisionFilter{Rule: rule}) }); got != want {
			t.Errorf("%d decisions name the rule %s, want %d", got, rule, want)
		}
	}
}
