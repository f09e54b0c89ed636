package core

import (
	"testing"
)

type member struct{ Path string }

func TestNoMemberOfAnArchiveLeavesItsFolderOrReplacesAnother(t *testing.T) {
	cases := []struct{ path, want string }{
		{"photos/12:30..jpg", "photos/12:30..jpg"},
		{"../up.jpg", "_/up.jpg"},
		{"/up.jpg", "__/up.jpg"},
		{"a/.. /../b", "a/_/_/b"},
		{"..\x00/c", ".._/c"},
		{`..\x`, ".._x"},
		{"C:/x.bat", "C_/x.bat"},
		{`a\b`, "_a_b"},
		{"A_b", "A_b"},
	}
	var members []member
	for _, c := range cases {
		members = append(members, member{Path: c.path})
	}
	for i, m := range ConfinePaths(members, func(m *member) *string { return &m.Path }) {
		if m.Path != cases[i].want {
			t.Errorf("%q became %q, want %q", cases[i].path, m.Path, cases[i].want)
		}
	}
}
