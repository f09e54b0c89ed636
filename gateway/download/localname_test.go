package download

import "testing"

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
	var members []Member
	for _, c := range cases {
		members = append(members, Member{Path: c.path})
	}
	for i, m := range Confined(members, func(m *Member) *string { return &m.Path }) {
		if m.Path != cases[i].want {
			t.Errorf("%q became %q, want %q", cases[i].path, m.Path, cases[i].want)
		}
	}
}
