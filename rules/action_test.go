package rules_test

import (
	"testing"

	"fieldgate/rules"
)

func TestTheHigherPermissionIsInForce(t *testing.T) {
	for _, tc := range []struct {
		standing rules.Standing
		want     rules.Role
	}{
		{rules.Standing{}, rules.None},
		{rules.Standing{Member: rules.Guest}, rules.None},
		{rules.Standing{Public: true}, rules.Reader},
		{rules.Standing{Member: rules.Guest, Granted: rules.Editor, Public: true}, rules.Editor},
		{rules.Standing{Member: rules.Reader, Granted: rules.Writer}, rules.Writer},
		{rules.Standing{Member: rules.Writer, Granted: rules.Reader}, rules.Writer},
		{rules.Standing{Member: rules.Admin, Granted: rules.Reader}, rules.Owner},
	} {
		if got := tc.standing.Effective(); got != tc.want {
			t.Errorf("%+v is %v, want %v", tc.standing, got, tc.want)
		}
	}
}

func TestOwningAProjectGivesNothingInItsWorkspace(t *testing.T) {
	guest := rules.Standing{Member: rules.Guest, Granted: rules.Owner}
	if !guest.May(rules.ManageProject) || guest.May(rules.CreateProject) || guest.May(rules.ManageMembers) {
		t.Error("a guest who owns a project must manage that project and nothing else")
	}
}

func TestNobodyMayDoAnUnknownAction(t *testing.T) {
	if (rules.Standing{Member: rules.Owner}).May("fly") {
		t.Error("an owner may fly")
	}
}
