package core

import (
	"strings"
	"testing"
)

func TestNamesAreTheSameWhateverTheirCaseAndComposition(t *testing.T) {
	for a, b := range map[string]string{"Survey": "sURVEY", "Caf\u00e9": "cafe\u0301", "Straße": "STRASSE"} {
		if NameKey(a) != NameKey(b) {
			t.Errorf("%q and %q have different keys", a, b)
		}
	}
	for a, b := range map[string]string{"cafe": "café", "ab": "a\x00b", "a b": "ab"} {
		if NameKey(a) == NameKey(b) {
			t.Errorf("%q and %q have the same key", a, b)
		}
	}
}

func TestPrintableTextHoldsNoControlCharacterOrBrokenByte(t *testing.T) {
	if got, want := Printable("é\x00\n\xff!"), "é\ufffd\ufffd\ufffd!"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestOrdinaryNamesSuitEverything(t *testing.T) {
	for _, name := range []string{"ann", "v1.2", "調査", "pushy", "raw-data", "a\u200cb", strings.Repeat("é", maxNameLength)} {
		for _, check := range []func(string) error{CheckProjectName, CheckWorkspaceName, CheckUsername} {
			if err := check(name); err != nil {
				t.Error(err)
			}
		}
	}
}

func TestANameThatNoFolderCanHaveIsRefusedWithTheReason(t *testing.T) {
	for name, reason := range map[string]string{
		"": "empty", strings.Repeat("a", maxNameLength+1): "longer",
		"a\nb": "invisible", "a\u202eb": "invisible", "a\xffb": "broken",
		"a/b": "slash", `a\b`: "slash", "<b>": "angle bracket",
		"..": "dot", ".a": "dot", "a.": "dot", " a": "space", "a\u00a0": "space",
	} {
		for _, check := range []func(string) error{CheckProjectName, CheckWorkspaceName, CheckUsername} {
			wantRefusal(t, name, check(name), reason)
		}
	}
}

func TestARouteWordNamesAProjectButNoWorkspaceOrUser(t *testing.T) {
	for _, name := range []string{"push", "Raw", "BY_UUID", "chunk", "paginated"} {
		wantRefusal(t, name, CheckWorkspaceName(name), "reserved")
		wantRefusal(t, name, CheckUsername(name), "reserved")
		if err := CheckProjectName(name); err != nil {
			t.Error(err)
		}
	}
}

func TestAUsernameCannotReadAsAnEmailAddress(t *testing.T) {
	wantRefusal(t, "ann@example.org", CheckUsername("ann@example.org"), "@")
}

func wantRefusal(t *testing.T, name string, err error, reason string) {
	t.Helper()
	if !IsProblem(err, Invalid) || !strings.Contains(err.Error(), reason) {
		t.Errorf("%q: got %v, want a refusal that says %q", name, err, reason)
	}
}

func TestKeysAreThoseThatTheFirstReleaseStored(t *testing.T) {
	for name, want := range map[string]string{
		"Ann-1": "ann-1", "Straße": "strasse", "CAFE\u0301": "caf\u00e9", "\u13a0\uab70": "\uab70\u13a0", "a\tb": "a\ufffdb",
	} {
		if got := NameKey(name); got != want {
			t.Errorf("the key of %q is %q, want %q", name, got, want)
		}
	}
}

func TestTextForATerminalCannotSteerOrReorderIt(t *testing.T) {
	got := Visible("a\x1b[2J\u009b\u202e\u2066\u200fb\u200dé")
	if want := "a\ufffd[2J\ufffd\ufffd\ufffd\ufffdb\u200dé"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
